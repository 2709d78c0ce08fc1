/** What a finished wheel tells of its API. */

import type { Files } from "../base/files.ts";
import { packageEntries, readZip } from "../base/zip.ts";
import type { Project } from "../project/project.ts";
import { shippedFiles } from "../project/python-layout.ts";
import { importablePath, isSharedLibrary, subjectAmong } from "../project/wheels.ts";

export interface WheelApi {
  /** The stubs that it ships, by importable path. */
  stubs: Files;
  /** The `__init__.py` of each package, by importable path. */
  inits: Files;
  /** The dotted names of its compiled modules. */
  extensions: string[];
}

// File contents are never changed in place, and completion asks at each keystroke.
const known = new WeakMap<Uint8Array, WheelApi>();

function read(path: string, bytes: Uint8Array): WheelApi {
  const endingIn = (end: string): Files =>
    new Map(
      [...readZip(bytes, path, (entry) => entry.endsWith(end))].map(([entry, text]) => [
        importablePath(entry),
        text,
      ]),
    );
  const compiled = packageEntries(bytes, path, (entry) => entry.endsWith(".so") && !isSharedLibrary(entry));
  return {
    stubs: endingIn(".pyi"),
    inits: endingIn("/__init__.py"),
    extensions: compiled.flatMap(
      (entry) => /^((?:\w+\/)*\w+)\.[^/]*$/.exec(importablePath(entry.path))?.[1]?.replaceAll("/", ".") ?? [],
    ),
  };
}

export function apiOfWheel({ path, bytes }: { path: string; bytes: Uint8Array }): WheelApi {
  const api = known.get(bytes) ?? read(path, bytes);
  known.set(bytes, api);
  return api;
}

/** The stubs that bindlab did not generate, in the wheel that a project builds or else in the one that it shows. */
export function writtenStubsOf({ files, modules, wheels }: Project): Files {
  if (modules.length > 0) return new Map([...shippedFiles(files)].filter(([path]) => path.endsWith(".pyi")));
  const path = subjectAmong(wheels);
  const bytes = path && files.get(path);
  return bytes ? apiOfWheel({ path, bytes }).stubs : new Map();
}
