import { useEffect, useState } from "preact/hooks";
import { readDropped } from "../host/dropped-files.ts";
import { useReceiveFiles } from "./receive-files.ts";

/** Takes files dropped anywhere on the page, before an editor would paste them as text. */
export function DropZone() {
  const receive = useReceiveFiles();
  const [isOver, setOver] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    const on = (
      type: "dragover" | "dragleave" | "drop",
      handle: (event: DragEvent, transfer: DataTransfer) => void,
    ) => {
      const listener = (event: DragEvent) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        event.stopPropagation();
        handle(event, event.dataTransfer);
      };
      addEventListener(type, listener, { capture: true, signal: listening.signal });
    };
    on("dragover", () => setOver(true));
    on("dragleave", (event) => event.relatedTarget === null && setOver(false));
    on("drop", (_, transfer) => {
      setOver(false);
      void receive(readDropped(transfer));
    });
    return () => listening.abort();
  }, []);
  return isOver ? <div class="drop-zone">Drop files, a folder, a zip or a wheel</div> : null;
}
