import { baseName, folderOf, foldersOf } from "../../base/files.ts";

export interface TreeNode {
  path: string;
  /** Absent for a file. */
  children?: TreeNode[];
}

/** Folders come first, then files, each by name. */
export function treeOf(files: Iterable<string>, emptyFolders: readonly string[]): TreeNode[] {
  const root: TreeNode[] = [];
  const folders = new Map([["", root]]);
  const add = (path: string, isFolder: boolean) => {
    for (const folder of isFolder ? [...foldersOf(path), path] : foldersOf(path)) {
      if (folders.has(folder)) continue;
      const children: TreeNode[] = [];
      folders.set(folder, children);
      folders.get(folderOf(folder))?.push({ path: folder, children });
    }
    if (!isFolder) folders.get(folderOf(path))?.push({ path });
  };
  for (const path of files) add(path, false);
  for (const path of emptyFolders) add(path, true);
  for (const nodes of folders.values()) {
    nodes.sort(
      (a, b) => Number(!a.children) - Number(!b.children) || baseName(a.path).localeCompare(baseName(b.path)),
    );
  }
  return root;
}
