/** The files of one native run: a copy of the project, its wheels, and the code that starts it. */

import { mkdirSync, realpathSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Files, folderOf, isWithin, PROJECT_ROOT } from "../../base/files.ts";
import type { Sdk } from "../../base/host.ts";
import { readZip } from "../../base/zip.ts";
import type { Project } from "../../project/project.ts";
import { importRoots } from "../../project/python-layout.ts";
import { importablePath } from "../../project/wheels.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { discard, partialPath, scratchFolder } from "../scratch.ts";
import { writeTree } from "../trees.ts";

export interface RunFolder {
  project: string;
  /** Where the wheels are unpacked. */
  installed: string;
  runner: string;
  remove(): void;
}

/** What `python/_bindlab/workers.py` falls back on where pytest-xdist is not installed. */
const isSpare = (path: string): boolean =>
  /^(xdist|pytest_xdist|execnet)\b/.test(path) && !path.endsWith(".pyc");

/** A package is imported from the project's folder, so its extension has to be there as well. */
function linkExtensions(files: Files, installed: Files, folder: RunFolder): void {
  for (const path of [...installed.keys()].filter((name) => name.endsWith(".so") && folderOf(name))) {
    const place = importRoots(files)
      .map((root) => (root ? `${root}/${path}` : path))
      .find((candidate) => [...files.keys()].some((other) => isWithin(other, folderOf(candidate))));
    if (place) symlinkSync(join(folder.installed, path), join(folder.project, place));
  }
}

export async function writeRunFolder(
  project: Project,
  wheels: Wheel[],
  sdk: Sdk,
  cache: string,
): Promise<RunFolder> {
  // The cache may lie in another project, whose pytest settings would be found. The temporary folder may forbid programs.
  const [copy, scratch] = [partialPath(realpathSync(tmpdir())), scratchFolder(cache)];
  const folder: RunFolder = {
    project: join(copy, PROJECT_ROOT),
    installed: join(scratch.path, "site-packages"),
    runner: join(scratch.path, "runner"),
    remove() {
      discard(copy);
      scratch.remove();
    },
  };
  const entries = wheels.flatMap(({ name, bytes }) => [...readZip(bytes, name)]);
  const installed = new Map(entries.map(([path, bytes]) => [importablePath(path), bytes]));
  for (const path of [copy, folder.project, folder.installed]) mkdirSync(path, { mode: 0o700 });
  writeTree(folder.project, project.files);
  writeTree(folder.installed, installed);
  writeTree(
    folder.runner,
    readZip(await sdk.read("runner.zip"), "The runner", (path) => path.endsWith(".py")),
  );
  writeTree(join(folder.runner, "spare"), readZip(await sdk.read("pytest.zip"), "pytest", isSpare));
  linkExtensions(project.files, installed, folder);
  return folder;
}

/** Names the project's folder as a run in Pyodide does. */
export function withoutRunFolder(text: string): string {
  const parent = realpathSync(tmpdir()).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return text.replace(new RegExp(`${parent}/\\.bindlab-[^/]+(?=${PROJECT_ROOT})`, "g"), "");
}
