import { Download, FileArchive, Package } from "lucide-preact";
import { useId, useRef } from "preact/hooks";
import { exportZip } from "../../exchange/native-export.ts";
import { saveFile } from "../host/save-file.ts";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";

export function DownloadMenu() {
  const { stubs, messages, workspace, consented, versions } = useStudio();
  const id = useId();
  const menu = useRef<HTMLDivElement>(null);

  const saveWheel = async () => {
    const wheel = await stubs.wheel();
    saveFile(wheel);
    if (wheel.missingStubs)
      messages.show({ text: `The wheel has no stubs: ${wheel.missingStubs}`, isError: true });
  };
  const wheel = () => {
    if (consented.value || !stubs.needImport()) return saveWheel();
    const text =
      "None of this project has run yet. Making its wheel's stubs imports the module, which runs its code.";
    return messages.show({ text, action: { label: "Run it and download", perform: saveWheel } });
  };
  const choose = (action: () => unknown) => () => {
    menu.current?.hidePopover();
    void messages.attempt(action);
  };
  return (
    <>
      <Button label="Download" icon={Download} look="compact" popovertarget={id} />
      <div class="menu" id={id} popover="auto" ref={menu}>
        <button type="button" onClick={choose(wheel)}>
          <Package size={18} aria-hidden="true" />
          <strong>Wheel</strong>
          <span>For any Pyodide {versions.Pyodide?.split(".")[0]}, with stubs</span>
        </button>
        <button type="button" onClick={choose(() => saveFile(exportZip(workspace.files.value, versions)))}>
          <FileArchive size={18} aria-hidden="true" />
          <strong>Project zip</strong>
          <span>A native project, for pip install</span>
        </button>
      </div>
    </>
  );
}
