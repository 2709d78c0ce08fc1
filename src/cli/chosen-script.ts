/** The script that `--script` names, in the project or anywhere else. */

import { readFileSync, statSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { checkPaths, type Files, isCpp, isPython, isWithin, normalizePath } from "../base/files.ts";
import { checkLimits, LIMITS, sizesOf } from "../base/limits.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { decodeFile } from "../base/text.ts";
import type { BuildContext } from "../node/backend/context.ts";
import { fileAt } from "../node/backend/file-state.ts";
import { readFolder } from "../node/files/read-folder.ts";
import { importsInPython } from "../packages/python-imports.ts";
import { SCRIPT } from "../project/file-roles.ts";
import { plainName } from "../project/plain-names.ts";
import type { Project } from "../project/project.ts";
import { withReadableCode } from "../project/readable-code.ts";

// A relative path in quotes, with an extension, that stays below the script's folder.
const QUOTED_FILE = /(?<=["'](?:\.\/)?)(?:[^"'\s/.\\][^"'\n/\\]*\/)*[^"'\s/.\\][^"'\n/\\]*\.\w+(?=["'])/g;

/** A path is taken as inside the project, or else as the shell would take it. */
function pathInProject(project: Project, folder: string, path: string): string | undefined {
  const candidates = [resolve(folder, path), resolve(path)].map((full) =>
    relative(folder, full).replaceAll(sep, "/"),
  );
  return [...candidates, ...candidates.map(plainName)].find(
    (candidate) => !candidate.startsWith("..") && project.files.has(normalizePath(candidate)),
  );
}

function read(path: string): Uint8Array {
  try {
    return new Uint8Array(readFileSync(path));
  } catch (error) {
    throw new ProjectError(`Cannot read ${path}: ${messageOf(error)}`);
  }
}

/** The script, with the modules beside it that it imports and the data that they name. Its folder may hold anything. */
function readWithNeighbours(script: string, project: Project, projectFolder: string): Files {
  const folder = dirname(script);
  const files = new Map([[basename(script), read(script)]]);
  // A package that is the project, or lies in it, would hide the one that was built.
  const filesOfModule = (name: string): string[] => {
    const [inner, own] = [resolve(folder, name), resolve(projectFolder)];
    if (!name || !fileAt(join(inner, "__init__.py")) || isWithin(inner, own) || isWithin(own, inner))
      return [`${name}.py`];
    return files.has(`${name}/__init__.py`)
      ? []
      : [...readFolder(inner, isPython).keys()].map((path) => `${name}/${path}`);
  };
  // A map's loop also visits what is added meanwhile.
  for (const [path, bytes] of files) {
    if (!isPython(path) && path !== basename(script)) continue;
    const code = decodeFile(path, bytes);
    const modules = importsInPython(code).flatMap(({ module }) => filesOfModule(module.split(".")[0] ?? ""));
    const data = (code.match(QUOTED_FILE) ?? []).filter((name) => !isCpp(name) && !project.files.has(name));
    for (const name of [...modules, ...data]) {
      const size = fileAt(join(folder, name))?.size ?? Number.POSITIVE_INFINITY;
      if (!files.has(name) && size <= LIMITS.fileBytes) files.set(name, read(join(folder, name)));
    }
  }
  return withReadableCode(files);
}

/** A script from elsewhere joins the project at its top, for this run only. */
export function withChosenScript(
  project: Project,
  folder: string,
  wanted: string | undefined,
  { onInputs, onOutput }: BuildContext,
): { project: Project; script: string } {
  const inside = pathInProject(project, folder, wanted ?? SCRIPT);
  if (
    inside &&
    wanted &&
    fileAt(wanted) &&
    fileAt(folder) === undefined &&
    plainName(resolve(wanted)) !== plainName(resolve(folder, inside))
  )
    onOutput(
      `bindlab: warning: running the project's ${inside}. For the file of that name here, give ${resolve(wanted)}\n`,
    );
  if (inside || wanted === undefined) return { project, script: inside ?? SCRIPT };
  const stats = statSync(wanted, { throwIfNoEntry: false });
  if (stats?.isDirectory()) throw new ProjectError(`The script ${wanted} is a folder.`);
  if (!stats) {
    if (relative(folder, resolve(folder, wanted)).startsWith(".."))
      throw new ProjectError(`No script to run: there is no file ${wanted}.`);
    return { project, script: wanted };
  }
  const outside = readWithNeighbours(wanted, project, folder);
  onInputs?.([...outside.keys()].map((path) => resolve(dirname(wanted), path)));
  const files = new Map([...project.files, ...outside]);
  checkLimits(sizesOf(files), "project", `With ${wanted}, the project`);
  checkPaths(files.keys());
  return { project: { ...project, files }, script: basename(wanted) };
}
