import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { messageOf } from "../project/problem.ts";
import { checkHasModule, loadProject } from "../project/project.ts";
import { releaseWheel } from "../toolchain/wheel.ts";
import type { Lab } from "../workers/lab.ts";
import { buildOrExit, stubsOrWarn } from "./build-step.ts";
import { EXIT, Exit } from "./exit.ts";
import { readFolder } from "./read-folder.ts";

export async function buildCommand(lab: Lab, folder: string, out = join(folder, "dist")): Promise<number> {
  const project = loadProject(readFolder(folder));
  checkHasModule(project, "build");
  const { modules } = await buildOrExit(lab, project);
  const wheel = releaseWheel(project, modules, await stubsOrWarn(lab, { project, modules }));
  const path = resolve(out, wheel.name);
  try {
    mkdirSync(out, { recursive: true });
    writeFileSync(path, wheel.bytes);
  } catch (error) {
    throw new Exit(EXIT.badCall, `cannot write the wheel: ${messageOf(error)}`);
  }
  console.log(path);
  return 0;
}
