import { useComputed, useSignal } from "@preact/signals";
import {
  File,
  FileCode,
  FilePlus,
  Folder,
  FolderOpen,
  FolderPlus,
  FolderUp,
  Pencil,
  Trash2,
  Upload,
} from "lucide-preact";
import { useRef } from "preact/hooks";
import { baseName, isCpp, isPython } from "../../base/files.ts";
import { readPicked } from "../host/dropped-files.ts";
import { type TreeNode, treeOf } from "../model/file-tree.ts";
import { paneOf } from "../model/workspace.ts";
import { Button } from "./button.tsx";
import { usePlayground, useStudio } from "./context.ts";
import { LibrarySources } from "./library-sources.tsx";
import { NameInput } from "./name-input.tsx";
import { useReceiveFiles } from "./receive-files.ts";

type Naming = { kind: "file" | "folder" | "rename"; initial: string };

export function FileList() {
  const { workspace, messages } = useStudio();
  const { navigation } = usePlayground();
  const receive = useReceiveFiles();
  const panel = useRef<HTMLElement>(null);
  const naming = useSignal<Naming | undefined>(undefined);
  const collapsed = useSignal<readonly string[]>([]);
  const paths = useComputed(() => [...workspace.files.value.keys()].join("\n"));
  const shown = useComputed(() => [workspace.shown("cpp"), workspace.shown("python")].join("\n"));

  /** The control that had the focus is gone, so the keyboard goes on from the list. */
  const keepFocus = () =>
    requestAnimationFrame(
      () => document.activeElement === document.body && panel.current?.querySelector("button")?.focus(),
    );
  const nameInput = (label: string, onName: (name: string, hasLeft: boolean) => void) => (
    <NameInput
      label={label}
      initial={naming.value?.initial ?? ""}
      onName={onName}
      onDone={() => {
        naming.value = undefined;
        keepFocus();
      }}
    />
  );
  const ask = (kind: Naming["kind"], initial: string) => () => {
    naming.value = { kind, initial };
  };
  const remove = (path: string) => {
    messages.show({
      text: `Deleted ${path}.`,
      action: { label: "Undo", perform: navigation.inThisWorkspace(workspace.remove(path)) },
    });
    keepFocus();
  };
  const pick = (webkitdirectory: boolean) => {
    const input = Object.assign(document.createElement("input"), {
      type: "file",
      multiple: true,
      webkitdirectory,
    });
    input.onchange = () => receive(readPicked([...(input.files ?? [])]));
    input.click();
  };

  const row = ({ path, children }: TreeNode) => {
    const isOpen = !collapsed.value.includes(path);
    const Icon = children ? (isOpen ? FolderOpen : Folder) : isCpp(path) || isPython(path) ? FileCode : File;
    const activate = () => {
      if (children)
        collapsed.value = isOpen
          ? [...collapsed.value, path]
          : collapsed.value.filter((other) => other !== path);
      else workspace.show({ file: path });
    };
    const onKeyDown = ({ key }: KeyboardEvent) => {
      if (key === "F2") ask("rename", path)();
      if (key === "Delete") remove(path);
    };
    const isRenaming = naming.value?.kind === "rename" && naming.value.initial === path;
    return (
      <li key={path}>
        {isRenaming ? (
          nameInput(`New name for ${path}`, (name) => workspace.rename(path, name))
        ) : (
          <div class="file-row">
            <button
              type="button"
              class="file-name"
              title={path}
              aria-expanded={children && isOpen}
              aria-current={shown.value.split("\n").includes(path)}
              onClick={activate}
              onKeyDown={onKeyDown}
            >
              <Icon size={15} aria-hidden="true" class={Icon === FileCode ? paneOf(path) : undefined} />
              <span>{baseName(path)}</span>
            </button>
            {children && (
              <Button
                label={`New file in ${path}`}
                icon={FilePlus}
                look="icon"
                onClick={ask("file", `${path}/`)}
              />
            )}
            <Button label={`Rename ${path}`} icon={Pencil} look="icon" onClick={ask("rename", path)} />
            <Button label={`Delete ${path}`} icon={Trash2} look="icon" onClick={() => remove(path)} />
          </div>
        )}
        {children && isOpen && <ul>{children.map(row)}</ul>}
      </li>
    );
  };

  return (
    <section class="pane files" data-view="files" aria-label="Files" ref={panel}>
      <header class="pane-header">
        <span class="pane-title">Files</span>
        <Button label="New file" icon={FilePlus} look="icon" onClick={ask("file", "")} />
        <Button label="New folder" icon={FolderPlus} look="icon" onClick={ask("folder", "")} />
        <Button
          label="Upload files, a zip or a wheel"
          icon={Upload}
          look="icon"
          onClick={() => pick(false)}
        />
        <Button label="Upload a folder" icon={FolderUp} look="icon" onClick={() => pick(true)} />
      </header>
      <div class="scroll">
        {naming.value?.kind === "file" &&
          nameInput("File name", (name, hasLeft) => workspace.create(name, { show: !hasLeft }))}
        {naming.value?.kind === "folder" && nameInput("Folder name", (name) => workspace.createFolder(name))}
        <ul>{treeOf(paths.value.split("\n").filter(Boolean), workspace.emptyFolders.value).map(row)}</ul>
        <LibrarySources />
      </div>
      <p class="aside">Drop files, a folder, a zip or a wheel anywhere on the page.</p>
    </section>
  );
}
