import { join, resolve } from "node:path";
import { messageOf } from "../base/problem.ts";
import type { Lab } from "../lab/lab.ts";
import { rawNameWarnings } from "../lab/raw-names.ts";
import { buildWithBackend } from "../node/backend/build.ts";
import type { BuildContext } from "../node/backend/context.ts";
import { isSdist } from "../node/backend/sdist.ts";
import { buildOrExit, progress, stubsOrWarn } from "../node/build-step.ts";
import { EXIT, Exit } from "../node/exit.ts";
import { libraryOf } from "../node/library-folders.ts";
import { openSource } from "../node/source.ts";
import { writeWhole } from "../node/write-whole.ts";
import { checkHasModule, loadProject } from "../project/project.ts";
import type { Wheel } from "../toolchain/wheel.ts";
import { sayReleases } from "./say-releases.ts";

async function makeWheel(lab: Lab, source: string, context: BuildContext): Promise<Wheel> {
  const library = libraryOf(source);
  if (library !== undefined) {
    const { wheel, releases } = await buildWithBackend(library, context);
    sayReleases(releases, context);
    return wheel;
  }
  const opened = await openSource(source, context);
  const project = loadProject(opened.readFiles());
  checkHasModule(project, "build");
  sayReleases(project.releases, context);
  const { modules } = await buildOrExit(lab, opened, project);
  return lab.wheel({ project, modules }, await stubsOrWarn(lab, { project, modules }), {
    onProgress: progress,
  });
}

export async function buildCommand(
  lab: Lab,
  source: string,
  context: BuildContext,
  out = isSdist(source) ? "dist" : join(source, "dist"),
): Promise<number> {
  const wheel = await makeWheel(lab, source, context);
  for (const warning of rawNameWarnings(wheel)) console.error(`bindlab: warning: ${warning}`);
  const path = resolve(out, wheel.name);
  try {
    writeWhole(path, wheel.bytes);
  } catch (error) {
    throw new Exit(EXIT.badCall, `cannot write the wheel to ${out}: ${messageOf(error)}`);
  }
  console.log(path);
  return 0;
}
