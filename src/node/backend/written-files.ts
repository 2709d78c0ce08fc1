/** The files that builds have written into a library's own folder. Every kind of build shares the record. */

import { dirname, join } from "node:path";
import { getJson, putJson } from "../../base/cached-json.ts";
import { keyOf } from "../../base/digest.ts";
import { baseName, isCpp, isPython } from "../../base/files.ts";
import type { Cache } from "../../base/host.ts";
import { ProjectError } from "../../base/problem.ts";
import { type FileState, isInState, stampAt, stateOf } from "./file-state.ts";
import { takeWrittenByPython } from "./journal.ts";
import { listLibrary, outputsOfScripts } from "./library-files.ts";
import type { Workplace } from "./work-folder.ts";

interface Written {
  /** As the last build left it. */
  state: FileState;
  /** When a build last found it as somebody else had left it, in milliseconds. */
  editedAt: number;
  /** Otherwise it was only written again with the same content, which the user may have done. */
  isGenerated: boolean;
}

/** By absolute path. */
export type WrittenFiles = Map<string, Written>;

const keyFor = (folder: string): string => keyOf("written by builds", folder);

export const writtenInto = async (folder: string, cache: Cache): Promise<WrittenFiles> =>
  new Map(await getJson<[string, Written][]>(cache, keyFor(folder)));

/** Whether nothing but builds has changed a file since the time `since`. */
export function isLeftByBuilds(path: string, written: WrittenFiles, since: number): boolean {
  const entry = written.get(path);
  return !!entry && entry.editedAt <= since && isInState(path, entry.state);
}

function filesOf(folder: string): string[] {
  try {
    return listLibrary(folder);
  } catch (error) {
    // No build of a folder that is past the limits is kept.
    if (error instanceof ProjectError) return [];
    throw error;
  }
}

/** Adds what `build` writes to the record, even if it fails. */
export async function notingWrites<R>(place: Workplace, cache: Cache, build: () => Promise<R>): Promise<R> {
  const { sourceFolder, work, archive } = place;
  if (archive) return build().finally(() => takeWrittenByPython(work));
  const started = Date.now();
  const before = new Map(filesOf(sourceFolder).map((path) => [path, stateOf(path)]));
  const earlier = await writtenInto(sourceFolder, cache);
  const untouched = new Set([...earlier.keys()].filter((path) => isLeftByBuilds(path, earlier, started)));
  try {
    return await build();
  } finally {
    const after = filesOf(sourceFolder);
    const [byPython, byScripts] = [takeWrittenByPython(work), outputsOfScripts(after)];
    // The user may save a file meanwhile, so a new one counts as the build's only if it is neither code nor in a package.
    const isByProduct = (path: string) =>
      !before.has(path) && !isCpp(path) && !isPython(path) && !before.has(join(dirname(path), "__init__.py"));
    const written = await writtenInto(sourceFolder, cache);
    for (const path of new Set([...before.keys(), ...after])) {
      const old = before.get(path) ?? {};
      if (old.stamp === stampAt(path)) continue;
      const isGenerated =
        byPython.has(path) ||
        byScripts.has(baseName(path)) ||
        isByProduct(path) ||
        (untouched.has(path) && !!earlier.get(path)?.isGenerated);
      if (!isGenerated && !isInState(path, old)) continue;
      const editedAt =
        before.has(path) && !untouched.has(path) ? started : (earlier.get(path)?.editedAt ?? 0);
      written.set(path, { state: stateOf(path), editedAt, isGenerated });
    }
    if (written.size > 0) await putJson(cache, keyFor(sourceFolder), [...written]);
  }
}
