import { join } from "node:path";
import type { Files } from "../base/files.ts";
import { filesFromTexts } from "../base/text.ts";
import type { Program } from "../lab/lab.ts";
import { ROOT } from "../node/folders.ts";
import { readFolder } from "../node/read-folder.ts";
import { loadProject } from "../project/project.ts";
import { recordOutput, useLab } from "./lab.ts";

export const fixtureFolder = (name: string): string => join(ROOT, "src/inspector/fixtures", name);

/** A folder's files, with some added or replaced. */
export const filesOf = (folder: string, changes: Record<string, string> = {}): Files =>
  new Map([...readFolder(folder), ...filesFromTexts(changes)]);

/** The fixtures become their corrected twins with this. */
export const CURED = { "bindlab.toml": 'defines = ["CURED"]\n' };

export function useInspector() {
  const { lab } = useLab();

  async function program(files: Files): Promise<Program> {
    lab.prepare();
    const project = loadProject(files);
    const build = await lab.build(project, { variant: "inspect" });
    if (!build.ok) throw new Error(build.log);
    return { project, modules: build.modules };
  }

  async function inspect(files: Files, script = "main.py") {
    const { text, onEvent } = recordOutput();
    const { outcome, inspection } = await lab.inspect(await program(files), script, { onEvent });
    return { outcome, ...inspection, ...text };
  }

  return { lab, program, inspect };
}
