/** What a set of files can import by itself, and what it needs from elsewhere. The files need not make a project. */

import type { Files } from "../base/files.ts";
import { decodeFile } from "../base/text.ts";
import { modulesIn } from "../project/find-modules.ts";
import { installedPath } from "../project/python-layout.ts";
import { findWheels } from "../project/wheels.ts";
import { importsInPython } from "./python-imports.ts";
import { describeWheel } from "./wheel-info.ts";

const topOf = (name: string): string => name.split(/[./]/)[0] ?? "";

const pythonIn = (files: Files) => [...files].filter(([path]) => path.endsWith(".py"));

/** The top-level names of their Python, their extensions and their wheels. */
export function namesProvidedBy(files: Files): string[] {
  const wheels = findWheels(files);
  return [
    ...pythonIn(files).map(([path]) => installedPath(files, path)),
    ...modulesIn(files).map(({ name }) => name),
    ...[...files].flatMap(([path, bytes]) =>
      wheels.includes(path) ? describeWheel(path, bytes, "wheels").imports : [],
    ),
  ].map(topOf);
}

/** The top-level names that their Python imports and they do not provide. The standard library's are among them. */
export function importsLackedBy(files: Files): string[] {
  const provided = new Set(["", ...namesProvidedBy(files)]);
  return pythonIn(files)
    .flatMap(([path, bytes]) => importsInPython(decodeFile(path, bytes)))
    .map(({ module }) => topOf(module))
    .filter((name) => !provided.has(name));
}
