import { getJson, putJson } from "../base/cached-json.ts";
import { digestOf, keyOf } from "../base/digest.ts";
import { type Files, foldersOf } from "../base/files.ts";
import type { Cache } from "../base/host.ts";
import { ALL_NAMES, type Compiler, type ToolResult } from "./compiler.ts";
import { explainEndlessInclude, shortenLog } from "./limits.ts";

const REMEMBERED_PATH_SETS = 8;
const NEVER_INCLUDED = /\.(pyi?|md|toml|whl)$/;

/** What a tool would find at each of these paths. */
export function stateOfPaths(files: Files, paths: readonly string[]): string {
  const folders = new Set([...files.keys()].flatMap(foldersOf));
  const stateOf = (path: string) => {
    if (path === ALL_NAMES) return [...files.keys()].filter((name) => !NEVER_INCLUDED.test(name));
    return files.get(path) ?? (folders.has(path) ? "folder" : "absent");
  };
  return keyOf(paths.map((path) => [path, stateOf(path)]));
}

/**
 * Runs a command unless the cache has its result. A tool is deterministic, so a result holds for as long as
 * every path that the tool looked at is unchanged. Which paths those are is only known from an earlier
 * run, so the command's key leads to the sets seen before, and each set's state to a result.
 */
export async function runCached(
  compiler: Compiler,
  cache: Cache,
  job: { command: string[]; files: Files; onMiss(): void },
): Promise<ToolResult> {
  const commandKey = keyOf("command", compiler.id, job.command);
  const resultKey = (paths: string[]) => keyOf(commandKey, stateOfPaths(job.files, paths));
  const pathSets = (await getJson<string[][]>(cache, commandKey)) ?? [];

  for (const probed of pathSets) {
    const entry = await getJson<{ log: string; digest: string; library?: string }>(cache, resultKey(probed));
    const output = entry && (await cache.get(entry.digest));
    if (entry && output) return { ok: true, log: entry.log, output, probed, library: entry.library };
  }

  const ran = await compiler.run(job.command, job.files, { onStart: job.onMiss });
  const result = { ...ran, log: explainEndlessInclude(shortenLog(ran.log)) };
  if (result.output) {
    const digest = digestOf(result.output);
    const others = pathSets.filter((paths) => keyOf(paths) !== keyOf(result.probed));
    await cache.put(digest, result.output);
    await putJson(cache, resultKey(result.probed), { log: result.log, digest, library: result.library });
    await putJson(cache, commandKey, [result.probed, ...others].slice(0, REMEMBERED_PATH_SETS));
  }
  return result;
}
