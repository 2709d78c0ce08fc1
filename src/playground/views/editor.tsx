import { useComputed } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { isText } from "../../base/text.ts";
import { FileEditor } from "../editor/file-editor.ts";
import { useStudio } from "./context.ts";

/** `pathOf` is read inside an effect, so it may depend on signals. It must not change. */
export function Editor({
  pathOf,
  readOnly = false,
  absent = "There is no file to show here.",
}: {
  pathOf(): string | undefined;
  readOnly?: boolean;
  absent?: string;
}) {
  const studio = useStudio();
  const parent = useRef<HTMLDivElement>(null);
  const placeholder = useComputed(() => {
    const path = pathOf();
    const bytes = path === undefined ? undefined : studio.workspace.read(path);
    if (!bytes) return "";
    return isText(bytes) ? undefined : `A binary file of ${bytes.length.toLocaleString("en")} bytes.`;
  });
  useLayoutEffect(() => {
    const editor = new FileEditor(parent.current as HTMLElement, studio, readOnly, () =>
      placeholder.value === undefined ? pathOf() : undefined,
    );
    return () => editor.destroy();
  }, [readOnly]);
  return (
    <>
      {placeholder.value !== undefined && <p class="empty">{placeholder.value || absent}</p>}
      <div class="editor" ref={parent} hidden={placeholder.value !== undefined} />
    </>
  );
}
