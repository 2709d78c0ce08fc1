/** A release of nanobind or pybind11 that takes the place of the sysroot's own. */

import { keyOf } from "../base/digest.ts";
import { type Files, PROJECT_ROOT, sortedByPath } from "../base/files.ts";
import type { Cache } from "../base/host.ts";
import { ProjectError } from "../base/problem.ts";
import { encodeText } from "../base/text.ts";
import type { Library } from "../project/releases.ts";
import { runCached } from "./cached-tool.ts";
import type { Compiler, Overlay, ToolResult } from "./compiler.ts";
import { LIBRARY_MAIN, NANOBIND_LIBRARY_COMMAND } from "./flags.ts";
import combined from "./nanobind-library.cpp?raw";
import { SYSROOT, sysroot } from "./sysroot.ts";

export interface Release extends Overlay {
  folder: Library;
  /** Its version, or the path of its checkout. */
  name: string;
}

export const STUBGEN = "nanobind/stubgen.py";

const LIBRARY_SOURCE = /^nanobind\/(src|ext)\//;
const NEEDED = /^\w+\/(include\/|stubgen\.py$|nanobind\.o$|(src|ext)\/.*\.(h|cpp|inl)$)/;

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

export function withReleases(compiler: Compiler, overlays: Release[]): Compiler {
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

/** Puts nanobind's compiled library in place of its sources, if the release has those. */
export async function completeRelease(
  release: Release,
  { compiler, cache, onProgress }: { compiler: Compiler; cache: Cache; onProgress(message: string): void },
): Promise<Completed> {
  if (release.folder !== "nanobind" || release.files.has(sysroot.nanobindLibrary))
    return { ok: true, log: "", release };
  const label = `nanobind ${release.name}`;
  const { output, log } = await runCached(withReleases(compiler, [release]), cache, {
    command: NANOBIND_LIBRARY_COMMAND,
    files: librarySources(release.files),
    onMiss: () => onProgress(`Compiling the library of ${label}`),
  });
  if (!output) {
    const inRelease = log.replaceAll(`${PROJECT_ROOT}/`, `${SYSROOT}/${release.folder}/`);
    return { ok: false, log: `${inRelease}error: the library of ${label} does not compile\n`, release };
  }
  const kept = [...release.files].filter(([path]) => !LIBRARY_SOURCE.test(path));
  const completed = new Map([...kept, [sysroot.nanobindLibrary, output]]);
  return { ok: true, log: "", release: releaseOf(release.folder, release.name, completed) };
}
