import type { Cache } from "../base/host.ts";
import { encodeText, readText } from "../base/text.ts";
import type { Project } from "../project/project.ts";
import { type Build, buildProject } from "./build.ts";
import type { Compiler } from "./compiler.ts";
import { includeLines, leadingIncludes } from "./leading-includes.ts";
import rehearsal from "./rehearsal.cpp?raw";
import type { Release } from "./release.ts";

const NO_CACHE: Cache = { get: async () => undefined, put: async () => {} };

/**
 * The engine compiles each function of Clang when it is first called, which makes a first build several times as slow.
 * This gets that done on a stand-in for the source, since the source itself may be half typed, or take a minute.
 */
export function rehearse(
  compiler: Compiler,
  project: Project,
  releases: Release[],
  source: string,
): Promise<Build> {
  const includes = leadingIncludes(readText(project.files, source) ?? "");
  const text = includeLines(includes) + rehearsal;
  const files = new Map(project.files).set(source, encodeText(text));
  return buildProject(
    { ...project, files, sources: [source] },
    { compiler, releases, cache: NO_CACHE, onProgress() {} },
  );
}
