/** `bindlab init --ci`, which fits the workflow to a library that exists. */

import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Sdk } from "../base/host.ts";
import { messageOf } from "../base/problem.ts";
import { decodeText } from "../base/text.ts";
import { installsBindlab, WORKFLOW, WORKFLOWS_FOLDER, workflowOf } from "../exchange/workflow.ts";
import { readFolder } from "../node/files/read-folder.ts";
import { readFiles } from "../node/files/trees.ts";
import { EXIT, Exit } from "../node/host/exit.ts";
import { EXAMPLES_FOLDER, examplesIn, hasOwnBuild, hasScript } from "../node/sources/library-folders.ts";
import { warn } from "../node/terminal/build-messages.ts";
import { checkHasModule, loadProject } from "../project/project.ts";
import { obstacleTo, ownRevision } from "./init-command.ts";

const SECOND_CHOICE = `${WORKFLOWS_FOLDER}/bindlab.yml`;
const VERSION_FROM_TAGS =
  /setuptools[-_]scm|hatch[-_]vcs|versioneer|versioningit|git[-_]versioning|dunamai|\bdescribe\b/;
const BUILD_FILES = ["pyproject.toml", "setup.py", "setup.cfg", "CMakeLists.txt", "meson.build"];

const statOf = (path: string) => statSync(path, { throwIfNoEntry: false });

/** GitHub reads workflows only at the top of a repository. A folder that git does not track is its own top. */
function placeOf(folder: string): { top: string; inside: string } {
  const git = (...args: string[]) =>
    spawnSync("git", args, { cwd: folder, encoding: "utf8" }).stdout?.replace(/\/?\n$/, "") ?? "";
  const inside = git("rev-parse", "--show-prefix");
  const isTracked = inside !== "" && git("ls-files") !== "";
  if (inside !== "" && !isTracked)
    warn(
      `git tracks nothing in ${folder}, so it is taken for a repository of its own. If it belongs to the one around it, ` +
        "GitHub will not read a workflow there: remove that, add the library to git, and run this again.",
    );
  return isTracked ? { top: git("rev-parse", "--show-toplevel"), inside } : { top: folder, inside: "" };
}

function freePathIn(top: string): string {
  const folder = join(top, WORKFLOWS_FOLDER);
  const obstacles = [WORKFLOW, SECOND_CHOICE].map((path) => obstacleTo(top, path));
  const free = [WORKFLOW, SECOND_CHOICE][obstacles.indexOf(undefined)];
  if (!free) throw new Error(`it would overwrite ${[...new Set(obstacles)].join(" or ")}`);
  const earlier = (statOf(folder) ? readdirSync(folder) : [])
    .map((name) => join(folder, name))
    .find(
      (path) =>
        /\.ya?ml$/.test(path) && statOf(path)?.isFile() && installsBindlab(readFileSync(path, "utf8")),
    );
  if (earlier) throw new Error(`${earlier} already runs bindlab. To get a new one, move that away first`);
  return join(top, free);
}

function checkIsLibrary(folder: string): void {
  if (!statOf(folder)?.isDirectory())
    throw new Error("there is no such folder. To start a library, leave out --ci");
  if (!hasOwnBuild(folder)) checkHasModule(loadProject(readFolder(folder)), "build");
}

function demoOf(folder: string) {
  if (examplesIn(join(folder, EXAMPLES_FOLDER)).length > 0) return EXAMPLES_FOLDER;
  return hasScript(folder) ? "." : undefined;
}

export function addWorkflowCommand(folder: string, { manifest }: Sdk): number {
  try {
    checkIsLibrary(folder);
    const { top, inside } = placeOf(folder);
    const path = freePathIn(top);
    const buildFiles = [...readFiles(folder, BUILD_FILES).values()];
    const workflow = workflowOf(ownRevision(manifest), manifest, {
      folder: inside,
      demo: demoOf(folder),
      hasVersionFromTags: buildFiles.some((bytes) => VERSION_FROM_TAGS.test(decodeText(bytes))),
    });
    mkdirSync(join(top, WORKFLOWS_FOLDER), { recursive: true });
    writeFileSync(path, workflow, { flag: "wx" });
    console.log(`Wrote ${path}\n\nIts first lines say what it needs from the repository's settings.`);
  } catch (error) {
    throw new Exit(
      EXIT.badCall,
      `cannot add a workflow to ${folder}: ${messageOf(error).replace(/\.$/, "")}.`,
    );
  }
  return 0;
}
