/** Notices when the user changes a project, or a file elsewhere that it depends on. */

import { existsSync, fstatSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { watch } from "chokidar";
import { isWithin } from "../../base/files.ts";
import { messageOf } from "../../base/problem.ts";
import { isEditorFile, isSkippedFile } from "../../project/file-roles.ts";
import { fileAt } from "../backend/file-state.ts";
import { warn } from "../terminal/build-messages.ts";
import { isLeftOut } from "./read-folder.ts";

const GENERATED_FILE = /\.(log|egg-info)$|^nohup\.out$|^\.coverage/;

const REPLACEMENT_POLL_MS = 1000;

const inodeOf = (path: string): number | undefined => (existsSync(path) ? statSync(path).ino : undefined);

/** A file that does not exist yet has the real path of its folder. */
function realPathOf(path: string): string {
  const full = resolve(path);
  return existsSync(full) ? realpathSync(full) : resolve(realPathOf(dirname(full)), basename(full));
}

/** Whether the shell has redirected this command's own output to `path`. */
function isOwnOutput(path: string): boolean {
  const stats = fileAt(path);
  return [1, 2]
    .map((descriptor) => fstatSync(descriptor))
    .some(({ dev, ino }) => dev === stats?.dev && ino === stats.ino);
}

export class FileChanges {
  /** The real paths that are watched, of files and of whole folders. */
  readonly roots = new Set<string>();
  private readonly outputs: string[];
  private hasWarned = false;

  /** `outputs` are the files that the command itself writes. */
  constructor(
    outputs: string[],
    private readonly onChange: (path: string) => void,
  ) {
    this.outputs = outputs.map(realPathOf);
  }

  private readonly isIgnored = (path: string, stats?: Stats): boolean => {
    if (this.roots.has(path)) return false;
    const name = basename(path);
    if (isEditorFile(name) || isSkippedFile(name) || GENERATED_FILE.test(name)) return true;
    return !!stats?.isDirectory() && isLeftOut(path);
  };

  private readonly onError = (error: unknown): void => {
    if (!this.hasWarned) warn(`some files are not watched: ${messageOf(error)}`);
    this.hasWarned = true;
  };

  /** Resolves once a change to any of `paths` would be noticed. */
  async add(paths: string[]): Promise<void> {
    const covered = (path: string) => [...this.roots].some((root) => isWithin(path, root));
    const added = [...new Set(paths.filter(existsSync).map(realPathOf))].filter((path) => !covered(path));
    if (added.length === 0) return;
    for (const path of added) this.roots.add(path);
    await this.follow(added);
  }

  private async follow(added: string[]): Promise<void> {
    const watcher = watch(added, {
      ignoreInitial: true,
      ignored: this.isIgnored,
      ignorePermissionErrors: true,
    });
    watcher.on("error", this.onError).on("all", (event, path) => {
      if (!event.endsWith("Dir") && !this.outputs.includes(path) && !isOwnOutput(path)) this.onChange(path);
    });
    // A watcher stays with a folder that is moved away, and would not see the folder that takes its place.
    const folders = added.filter((path) => !fileAt(path)).map((path) => ({ path, inode: inodeOf(path) }));
    const timer = setInterval(async () => {
      const replaced = folders.find(({ path, inode }) => (inodeOf(path) ?? inode) !== inode);
      if (!replaced) return;
      clearInterval(timer);
      await watcher.close();
      await this.follow(added);
      this.onChange(replaced.path);
    }, REPLACEMENT_POLL_MS).unref();
    await new Promise<void>((ready) => watcher.once("ready", ready));
  }
}
