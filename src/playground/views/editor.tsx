import { useComputed } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { isText } from "../../base/text.ts";
import { FileEditor } from "../editor/file-editor.ts";
import { useStudio } from "./context.ts";

/** `pathOf` is read inside an effect, so it may depend on signals. It must not change. */
export function Editor({ pathOf, readOnly = false }: { pathOf(): string | undefined; readOnly?: boolean }) {
  const studio = useStudio();
  const parent = useRef<HTMLDivElement>(null);
  const placeholder = useComputed(() => {
    const path = pathOf();
    const bytes = path === undefined ? undefined : studio.workspace.read(path);
    if (!bytes) return "There is no file to show here.";
    return isText(bytes) ? undefined : `A binary file of ${bytes.length.toLocaleString("en")} bytes.`;
  });
  useLayoutEffect(() => {
    const editor = new FileEditor(parent.current as HTMLElement, studio, readOnly, () =>
      placeholder.value ? undefined : pathOf(),
    );
    return () => editor.destroy();
  }, [readOnly]);
  return (
    <>
      {placeholder.value && <p class="empty">{placeholder.value}</p>}
      <div class="editor" ref={parent} hidden={!!placeholder.value} />
    </>
  );
}
