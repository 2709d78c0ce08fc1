import { useComputed } from "@preact/signals";
import { Download, FileArchive, Package } from "lucide-preact";
import { useId, useRef } from "preact/hooks";
import { ProjectError } from "../../base/problem.ts";
import { exportZip } from "../../exchange/native-export.ts";
import { labelOf } from "../../packages/package.ts";
import { saveFile } from "../host/save-file.ts";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";

export function DownloadMenu() {
  const studio = useStudio();
  const { stubs, messages, workspace, consented, versions } = studio;
  const brought = studio.demo.subject.value;
  const hasModule = useComputed(() => {
    const project = workspace.project.value;
    return !(project instanceof ProjectError) && project.modules.length > 0;
  }).value;
  const pyodide = `Pyodide ${versions.Pyodide?.split(".")[0]}`;
  const id = useId();
  const menu = useRef<HTMLDivElement>(null);

  const saveWheel = async () => {
    const wheel = await stubs.wheel();
    saveFile(wheel);
    if (wheel.missingStubs)
      messages.show({ text: `The wheel has no stubs: ${wheel.missingStubs}`, isError: true });
    if (wheel.invalidStub) messages.show({ text: `Saved, but ${wheel.invalidStub}`, isError: true });
  };
  const wheel = () => {
    if (brought || consented.value || !stubs.needImport()) return saveWheel();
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
        {(hasModule || brought) && (
          <button type="button" onClick={choose(wheel)}>
            <Package size={18} aria-hidden="true" />
            <strong>Wheel</strong>
            <span>{brought ? `${labelOf(brought)}, for ${pyodide}` : `For any ${pyodide}, with stubs`}</span>
          </button>
        )}
        <button
          type="button"
          onClick={choose(() => saveFile(exportZip(workspace.files.value, versions, studio.projectName)))}
        >
          <FileArchive size={18} aria-hidden="true" />
          <strong>Project zip</strong>
          <span>
            {hasModule ? "A native project, for pip install" : "These files, to open in bindlab again"}
          </span>
        </button>
      </div>
    </>
  );
}
