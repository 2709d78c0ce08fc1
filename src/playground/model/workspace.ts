import { batch, computed, signal } from "@preact/signals";
import {
  baseName,
  checkPaths,
  type Files,
  foldersOf,
  isCpp,
  isPython,
  isSource,
  isWithin,
  sameBytes,
  sortedByPath,
} from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import { encodeFile } from "../../base/text.ts";
import { isSkippedFolder, SCRIPT } from "../../project/file-roles.ts";
import { tryLoad } from "../../project/project.ts";

/** C++ and Python are shown side by side. Any other file opens beside the C++. */
export type Pane = "cpp" | "python";
export const paneOf = (path: string): Pane => (isPython(path) ? "python" : "cpp");

export interface Target {
  file: string;
  line?: number;
  column?: number;
}

export type Undo = () => void;

function firstFor(pane: Pane, files: Files): string | undefined {
  const paths = sortedByPath(files).map(([path]) => path);
  if (pane === "python") return files.has(SCRIPT) ? SCRIPT : paths.find(isPython);
  const project = tryLoad(files);
  const declaring = project instanceof ProjectError ? undefined : project.modules[0]?.source;
  return declaring ?? paths.find(isSource) ?? paths.find(isCpp);
}

/** The open project's files, and which of them are shown. */
export class Workspace {
  readonly files = signal<Files>(new Map());
  readonly project = computed(() => tryLoad(this.files.value));
  /** Changes when another project is opened. */
  readonly generation = signal(0);
  /** The folders that the user made, which stay even while they hold no file. */
  readonly emptyFolders = signal<readonly string[]>([]);
  /** The SDK's headers and a library's sources that were opened to read, by absolute path. */
  readonly headers = signal<Files>(new Map());
  /** All the published sources of the library that the project shows, by absolute path. */
  readonly librarySources = signal<Files>(new Map());
  /** The last request to show a file. */
  readonly target = signal<Target | undefined>(undefined);
  /** For a view that has room for one file only. */
  readonly lastSelected = signal<string | undefined>(undefined);
  /** How many times each file has been changed by another tab. An editor keeps those changes out of its history. */
  readonly foreignEdits = new Map<string, number>();
  private readonly chosen = signal<Partial<Record<Pane, string>>>({});

  shown(pane: Pane): string | undefined {
    const path = this.chosen.value[pane];
    if (path !== undefined && this.read(path)) return path;
    const [published] = pane === "cpp" ? this.librarySources.value.keys() : [];
    return firstFor(pane, this.files.value) ?? published;
  }

  read(path: string): Uint8Array | undefined {
    return this.files.value.get(path) ?? this.librarySources.value.get(path) ?? this.headers.value.get(path);
  }

  open(files: Files): void {
    checkPaths(files.keys());
    batch(() => {
      this.files.value = files;
      this.emptyFolders.value = [];
      this.headers.value = new Map();
      this.target.value = this.lastSelected.value = undefined;
      this.chosen.value = { cpp: firstFor("cpp", files), python: firstFor("python", files) };
      this.generation.value++;
    });
  }

  /** Puts a file in its pane, without drawing the user to it. */
  select(path: string): void {
    this.chosen.value = { ...this.chosen.value, [paneOf(path)]: path };
    this.lastSelected.value = path;
  }

  show(target: Target): void {
    batch(() => {
      this.select(target.file);
      this.target.value = { ...target };
    });
  }

  write(path: string, text: string): void {
    this.files.value = new Map(this.files.value).set(path, encodeFile(path, text));
  }

  takeFromOtherTab(files: Files): void {
    for (const [path, bytes] of files) {
      if (bytes !== this.files.value.get(path))
        this.foreignEdits.set(path, (this.foreignEdits.get(path) ?? 0) + 1);
    }
    this.files.value = files;
  }

  create(path: string, { show = true } = {}): void {
    this.checkNew([path], this.files.value);
    batch(() => {
      this.write(path, "");
      if (show) this.show({ file: path, line: 1 });
    });
  }

  createFolder(path: string): void {
    this.checkNew([`${path}/file`], this.files.value);
    this.emptyFolders.value = [...this.emptyFolders.value, path];
  }

  /** Moves a file, or a folder with all that it holds. */
  rename(from: string, to: string): void {
    if (from === to) return;
    const moved = (path: string) => (isWithin(path, from) ? to + path.slice(from.length) : path);
    const staying = new Map([...this.files.value].filter(([path]) => !isWithin(path, from)));
    const arriving = [...this.files.value.keys()].filter((path) => isWithin(path, from)).map(moved);
    this.checkNew(arriving.length > 0 ? arriving : [`${to}/file`], staying);
    const shown = Object.values(this.chosen.value).flatMap((path) =>
      path === undefined ? [] : [moved(path)],
    );
    batch(() => {
      this.files.value = new Map([...this.files.value].map(([path, bytes]) => [moved(path), bytes]));
      this.emptyFolders.value = this.emptyFolders.value.map(moved);
      this.chosen.value = Object.fromEntries(shown.map((path) => [paneOf(path), path]));
    });
  }

  remove(path: string): Undo {
    const removed = [...this.files.value].filter(([other]) => isWithin(other, path));
    const folders = this.emptyFolders.value;
    batch(() => {
      this.files.value = new Map([...this.files.value].filter(([other]) => !isWithin(other, path)));
      this.emptyFolders.value = folders.filter((folder) => !isWithin(folder, path));
    });
    return () =>
      batch(() => {
        this.restore(removed, new Map());
        this.emptyFolders.value = [...new Set([...this.emptyFolders.value, ...folders])];
      });
  }

  /** Adds files, in place of any with the same path. */
  add(added: Files): Undo {
    const before = this.files.value;
    checkPaths([...before.keys(), ...added.keys()]);
    this.files.value = new Map([...before, ...added]);
    return () =>
      this.restore(
        [...before].filter(([path]) => added.has(path)),
        added,
      );
  }

  /** Takes out `added` and puts back `earlier`. What the user has written since then stays. */
  private restore(earlier: [string, Uint8Array][], added: Files): void {
    const files = new Map(
      [...this.files.value].filter(([path, bytes]) => !sameBytes(added.get(path), bytes)),
    );
    for (const [path, bytes] of earlier) {
      const isTaken = (name: string) =>
        [...files.keys()].some((other) => isWithin(other, name) || isWithin(name, other));
      let free = path;
      for (let copy = 1; isTaken(free); copy++) free = `restored-${copy}/${path}`;
      files.set(free, bytes);
    }
    this.files.value = files;
  }

  private checkNew(paths: string[], existing: Files): void {
    const taken = paths.find((path) => existing.has(path));
    if (taken) throw new ProjectError(`There is already a file ${taken}.`);
    checkPaths([...existing.keys(), ...paths]);
    const skipped = paths.flatMap(foldersOf).find((folder) => isSkippedFolder(baseName(folder), () => false));
    if (skipped)
      throw new ProjectError(
        `A folder named "${baseName(skipped)}" is left out of builds. Choose another name.`,
      );
  }
}
