/** The files that builds have written into a library's own folder. Every kind of build shares the record. */

import { relative } from "node:path";
import { getJson, putJson } from "../../base/cached-json.ts";
import { keyOf } from "../../base/digest.ts";
import type { Cache } from "../../base/host.ts";
import { ProjectError } from "../../base/problem.ts";
import { type FileState, isInState, stampAt, stateOf } from "./file-state.ts";
import { takeWrittenByPython } from "./journal.ts";
import { isScriptOrTest, listLibrary } from "./library-files.ts";
import type { Workplace } from "./work-folder.ts";

interface Written {
  /** As the last build left it. */
  state: FileState;
  /** When a build last found it as somebody else had left it, in milliseconds. */
  editedAt: number;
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

function stampsIn(folder: string): Map<string, string | undefined> {
  try {
    return new Map(listLibrary(folder).map((path) => [path, stampAt(path)]));
  } catch (error) {
    // No build of a folder that is past the limits is kept.
    if (error instanceof ProjectError) return new Map();
    throw error;
  }
}

/** Adds what `build` writes to the record, even if it fails. */
export async function notingWrites<R>(place: Workplace, cache: Cache, build: () => Promise<R>): Promise<R> {
  const { sourceFolder, work, archive } = place;
  if (archive) return build().finally(() => takeWrittenByPython(work));
  const [started, before] = [Date.now(), stampsIn(sourceFolder)];
  const earlier = await writtenInto(sourceFolder, cache);
  const untouched = new Set([...earlier.keys()].filter((path) => isLeftByBuilds(path, earlier, started)));
  try {
    return await build();
  } finally {
    const [after, byPython] = [stampsIn(sourceFolder), takeWrittenByPython(work)];
    // The user may save a file meanwhile. Only Python says what it writes, so any other new file is judged by its kind.
    const isOwn = (path: string) =>
      byPython.has(path) ||
      untouched.has(path) ||
      (!before.has(path) && !isScriptOrTest(relative(sourceFolder, path)));
    const written = await writtenInto(sourceFolder, cache);
    for (const path of new Set([...before.keys(), ...after.keys()])) {
      if (before.get(path) === after.get(path) || !isOwn(path)) continue;
      const wasEdited = before.has(path) && !untouched.has(path);
      written.set(path, {
        state: stateOf(path),
        editedAt: wasEdited ? started : (earlier.get(path)?.editedAt ?? 0),
      });
    }
    if (written.size > 0) await putJson(cache, keyFor(sourceFolder), [...written]);
  }
}
