/** The files of one native run: a copy of the project, its wheels, and the code that starts it. */

import { mkdirSync, realpathSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Files, folderOf, isWithin, PROJECT_ROOT } from "../../base/files.ts";
import type { Sdk } from "../../base/host.ts";
import { readZip } from "../../base/zip.ts";
import type { Project } from "../../project/project.ts";
import { importRoots } from "../../project/python-layout.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import type { VirtualEnvironment } from "../backend/environment.ts";
import { discard, partialPath, scratchFolder } from "../files/scratch.ts";
import { writeTree } from "../files/trees.ts";
import { type RunEnvironment, writeRunEnvironment } from "./run-environment.ts";

export interface RunFolder {
  project: string;
  environment: RunEnvironment;
  runner: string;
  remove(): void;
}

/** What `python/_bindlab/workers.py` falls back on where pytest-xdist is not installed. */
const isSpare = (path: string): boolean =>
  /^(xdist|pytest_xdist|execnet)\b/.test(path) && !path.endsWith(".pyc");

export async function writeSparePlugins({ runner }: RunFolder, sdk: Sdk): Promise<void> {
  writeTree(join(runner, "spare"), readZip(await sdk.read("pytest.zip"), "pytest", isSpare));
}

/** A package is imported from the project's folder, so its extension has to be there as well. */
function linkExtensions(files: Files, { project, environment }: RunFolder): void {
  for (const path of environment.installed.filter((name) => name.endsWith(".so") && folderOf(name))) {
    const place = importRoots(files)
      .map((root) => (root ? `${root}/${path}` : path))
      .find((candidate) => [...files.keys()].some((other) => isWithin(other, folderOf(candidate))));
    if (place) symlinkSync(join(environment.sitePackages, path), join(project, place));
  }
}

export async function writeRunFolder(
  project: Project,
  wheels: Wheel[],
  dependencies: VirtualEnvironment,
  sdk: Sdk,
  cache: string,
): Promise<RunFolder> {
  // The cache may lie in another project, whose pytest settings would be found. The temporary folder may forbid programs.
  const [copy, scratch] = [partialPath(realpathSync(tmpdir())), scratchFolder(cache)];
  const folder: RunFolder = {
    project: join(copy, PROJECT_ROOT),
    environment: writeRunEnvironment(join(scratch.path, "env"), dependencies, wheels),
    runner: join(scratch.path, "runner"),
    remove() {
      discard(copy);
      scratch.remove();
    },
  };
  for (const path of [copy, folder.project]) mkdirSync(path, { mode: 0o700 });
  writeTree(folder.project, project.files);
  writeTree(
    folder.runner,
    readZip(await sdk.read("runner.zip"), "The runner", (path) => path.endsWith(".py")),
  );
  linkExtensions(project.files, folder);
  return folder;
}

/** Names the project's folder as a run in Pyodide does. */
export function withoutRunFolder(text: string): string {
  const parent = realpathSync(tmpdir()).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return text.replace(new RegExp(`${parent}/\\.bindlab-[^/]+(?=${PROJECT_ROOT})`, "g"), "");
}
