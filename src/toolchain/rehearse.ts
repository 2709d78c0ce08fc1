import { NO_CACHE } from "../base/host.ts";
import { filesFromTexts } from "../base/text.ts";
import type { Project } from "../project/project.ts";
import { type Build, buildProject } from "./build.ts";
import type { Compiler } from "./compiler.ts";
import { compileCommand } from "./flags.ts";
import { preambleOf } from "./precompiled/opening.ts";
import rehearsal from "./rehearsal.cpp?raw";
import type { Release } from "./release.ts";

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
  const { beginnings } = preambleOf(project.files, source, compileCommand(project, source));
  const texts = { ...Object.fromEntries(beginnings), [source]: beginnings.get(source) + rehearsal };
  const files = new Map([...project.files, ...filesFromTexts(texts)]);
  return buildProject(
    { ...project, files, sources: [source] },
    { compiler, releases, variant: "quick", cache: NO_CACHE, onProgress() {} },
  );
}
