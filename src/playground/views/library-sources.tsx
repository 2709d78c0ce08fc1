import { useComputed } from "@preact/signals";
import { FileCode, Folder } from "lucide-preact";
import { baseName, PROJECT_ROOT } from "../../base/files.ts";
import { type TreeNode, treeOf } from "../model/file-tree.ts";
import { useStudio } from "./context.ts";
import { shortPath } from "./place-link.tsx";

// A library that holds copies of its dependencies may publish hundreds of headers.
const MOST_UNFOLDED = 20;

/** The published sources of the library that the project shows. They can only be read. */
export function LibrarySources() {
  const { workspace, demo } = useStudio();
  const shown = useComputed(() => workspace.shown("cpp")).value;
  const paths = [...workspace.librarySources.value.keys()];
  if (paths.length === 0) return null;
  const row = ({ path, children }: TreeNode) => {
    const file = `${PROJECT_ROOT}/${path}`;
    return (
      <li key={path}>
        {children ? (
          <details open={paths.length <= MOST_UNFOLDED}>
            <summary class="file-name" title={path}>
              <Folder size={15} aria-hidden="true" />
              <span>{baseName(path)}</span>
            </summary>
            <ul>{children.map(row)}</ul>
          </details>
        ) : (
          <div class="file-row">
            <button
              type="button"
              class="file-name"
              title={path}
              aria-current={file === shown}
              onClick={() => workspace.show({ file })}
            >
              <FileCode size={15} aria-hidden="true" class="cpp" />
              <span>{baseName(path)}</span>
            </button>
          </div>
        )}
      </li>
    );
  };
  return (
    <section class="library-sources" aria-label="Library sources">
      <p class="aside">Sources of {demo.wheel.value?.name}, read-only</p>
      <ul>{treeOf(paths.map(shortPath), []).map(row)}</ul>
    </section>
  );
}
