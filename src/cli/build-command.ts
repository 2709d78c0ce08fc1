import { join, resolve } from "node:path";
import { messageOf } from "../base/problem.ts";
import type { Lab } from "../lab/lab.ts";
import { stubWarnings } from "../lab/stub-remarks.ts";
import { apiOfWheel, writtenStubsOf } from "../lab/wheel-api.ts";
import { buildWithBackend } from "../node/backend/build.ts";
import type { BuildContext } from "../node/backend/context.ts";
import { filesAround } from "../node/backend/files-around.ts";
import {
  modulesWithoutStubs,
  typedModulesWithoutStubs,
  withAddedStubs,
} from "../node/backend/missing-stubs.ts";
import { isSdist } from "../node/backend/sdist.ts";
import { writeWhole } from "../node/files/write-whole.ts";
import { EXIT, Exit } from "../node/host/exit.ts";
import { libraryOf } from "../node/sources/library-folders.ts";
import { openSource } from "../node/sources/source.ts";
import {
  buildOrExit,
  progress,
  stubsOrExit,
  stubsOrWarn,
  warn,
  warnOfInvalidStubs,
} from "../node/terminal/build-messages.ts";
import { checkHasModule, loadProject } from "../project/project.ts";
import type { Wheel } from "../toolchain/wheel.ts";
import { sayReleases } from "./say-releases.ts";

interface BuildOptions {
  out?: string;
  stubs?: boolean;
}

const stubsIn = ({ name, bytes }: Wheel) => apiOfWheel({ path: name, bytes }).stubs;

async function libraryWheel(lab: Lab, library: string, context: BuildContext, { stubs }: BuildOptions) {
  const { wheel, releases, sourceFolder } = await buildWithBackend(library, context);
  sayReleases(releases, context);
  await warnOfInvalidStubs(lab, stubsIn(wheel));
  if (!stubs) {
    for (const module of typedModulesWithoutStubs(wheel))
      warn(`${module} has no stub, though its package has py.typed. --stubs generates one.`);
    return wheel;
  }
  const names = modulesWithoutStubs(wheel);
  if (names.length === 0) {
    progress("No extension in the wheel lacks a stub");
    return wheel;
  }
  const project = loadProject(filesAround(wheel, sourceFolder, context));
  return withAddedStubs(wheel, await stubsOrExit(lab, { project, modules: [] }, { names }));
}

async function wheelByRules(lab: Lab, source: string, context: BuildContext, { stubs }: BuildOptions) {
  const opened = await openSource(source, context);
  const project = loadProject(opened.readFiles());
  checkHasModule(project, "build");
  sayReleases(project.releases, context);
  const { modules } = await buildOrExit(lab, opened, project);
  await warnOfInvalidStubs(lab, writtenStubsOf(project));
  const generated = await (stubs ? stubsOrExit : stubsOrWarn)(lab, { project, modules });
  return lab.wheel({ project, modules }, generated, { onProgress: progress });
}

export async function buildCommand(
  lab: Lab,
  source: string,
  context: BuildContext,
  options: BuildOptions,
): Promise<number> {
  const { out = isSdist(source) ? "dist" : join(source, "dist") } = options;
  const library = libraryOf(source);
  const wheel = await (library === undefined
    ? wheelByRules(lab, source, context, options)
    : libraryWheel(lab, library, context, options));
  for (const warning of stubWarnings(stubsIn(wheel))) warn(warning);
  const path = resolve(out, wheel.name);
  try {
    writeWhole(path, wheel.bytes);
  } catch (error) {
    throw new Exit(EXIT.badCall, `cannot write the wheel to ${out}: ${messageOf(error)}`);
  }
  console.log(path);
  return 0;
}
