/** A release of nanobind or pybind11 that takes the place of the sysroot's own. */

import { keyOf } from "../base/digest.ts";
import { type Files, PROJECT_ROOT, sortedByPath } from "../base/files.ts";
import type { Cache } from "../base/host.ts";
import { ProjectError } from "../base/problem.ts";
import { encodeText } from "../base/text.ts";
import type { Library } from "../project/releases.ts";
import { runCached } from "./cached-tool.ts";
import type { Compiler, Overlay, ToolResult } from "./compiler.ts";
import { LIBRARY_MAIN, NANOBIND_LIBRARY_COMMAND, NANOBIND_PROBE_COMMAND, type Variant } from "./flags.ts";
import combined from "./nanobind-library.cpp?raw";
import { wrapsOf } from "./probe.ts";
import { SYSROOT, sysroot } from "./sysroot.ts";

export interface Release extends Overlay {
  folder: Library;
  /** Its version, or the path of its checkout. */
  name: string;
}

export const STUBGEN = "nanobind/stubgen.py";

const LIBRARY_SOURCE = /^nanobind\/(src|ext)\//;
const NEEDED =
  /^\w+\/(include\/|stubgen\.py$|(nanobind|probe)\.o$|probe-wraps\.txt$|(src|ext)\/.*\.(h|cpp|inl)$)/;

/** `files` are laid out as in the release's wheel, which is how the sysroot has them too. */
export function releaseOf(library: Library, name: string, all: Files): Release {
  const files = new Map(
    sortedByPath(all).filter(([path]) => path.startsWith(`${library}/`) && NEEDED.test(path)),
  );
  const main = `${sysroot[library]}/${library}/${library}.h`;
  if (!files.has(main)) throw new ProjectError(`${library} ${name} cannot be used: it has no ${main}.`);
  return { folder: library, name, files, digest: keyOf(files) };
}

/** What `NANOBIND_LIBRARY_COMMAND` compiles. */
export function librarySources(files: Files): Files {
  const sources = [...files].filter(([path]) => LIBRARY_SOURCE.test(path));
  const inProject = sources.map(([path, bytes]) => [path.slice("nanobind/".length), bytes] as const);
  return new Map([...inProject, [LIBRARY_MAIN, encodeText(combined)]]);
}

export function withOverlays(compiler: Compiler, overlays: Overlay[]): Compiler {
  if (overlays.length === 0) return compiler;
  return {
    id: keyOf(
      compiler.id,
      overlays.map(({ digest }) => digest),
    ),
    run: (command, files, options) => compiler.run(command, files, { ...options, overlays }),
  };
}

export type Completed = Pick<ToolResult, "ok" | "log"> & { release: Release };

interface Tools {
  compiler: Compiler;
  cache: Cache;
  variant?: Variant;
  onProgress(message: string): void;
}

/**
 * Puts nanobind's compiled library in place of its sources, if the release has those. If the probe does not compile
 * against them, the release is still of use: it lacks the probe, and `log` says why.
 */
export async function completeRelease(
  release: Release,
  { compiler, cache, variant, onProgress }: Tools,
): Promise<Completed> {
  if (release.folder !== "nanobind" || release.files.has(sysroot.nanobindLibrary))
    return { ok: true, log: "", release };
  const label = `nanobind ${release.name}`;
  const compile = (command: string[], what: string) =>
    runCached(withOverlays(compiler, [release]), cache, {
      command,
      files: librarySources(release.files),
      onMiss: () => onProgress(`Compiling ${what} ${label}`),
    });
  const [library, probe] = await Promise.all([
    compile(NANOBIND_LIBRARY_COMMAND, "the library of"),
    variant === "inspect" ? compile(NANOBIND_PROBE_COMMAND, "the inspector's probe for") : undefined,
  ]);
  const inRelease = (log: string) => log.replaceAll(`${PROJECT_ROOT}/`, `${SYSROOT}/${release.folder}/`);
  if (!library.output)
    return {
      ok: false,
      log: `${inRelease(library.log)}error: the library of ${label} does not compile\n`,
      release,
    };
  const files = new Map([...release.files].filter(([path]) => !LIBRARY_SOURCE.test(path)));
  files.set(sysroot.nanobindLibrary, library.output);
  if (probe?.output)
    files.set(sysroot.nanobindProbe, probe.output).set(sysroot.nanobindProbeWraps, wrapsOf(probe.output));
  const log = probe && !probe.output ? inRelease(probe.log) : "";
  return { ok: true, log, release: releaseOf(release.folder, release.name, files) };
}
