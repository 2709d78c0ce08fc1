import type { Files } from "../base/files.ts";
import { placeText } from "../base/place-text.ts";
import { type Evidence, hintsFor } from "../hints/hints.ts";
import type { Lab, Program, StubOptions } from "../lab/lab.ts";
import type { Project } from "../project/project.ts";
import type { GoodBuild } from "../toolchain/build.ts";
import type { Variant } from "../toolchain/flags.ts";
import { EXIT, Exit } from "./exit.ts";

export const progress = (message: string): void => console.error(message);

export function printHints(evidence: Evidence): void {
  for (const { message, file, line } of hintsFor(evidence)) {
    const place = placeText(file, line);
    console.error(`${place && `${place}: `}hint: ${message}`);
  }
}

/** Builds with progress and the compiler's messages on standard error. */
export async function buildOrExit(lab: Lab, project: Project, variant?: Variant): Promise<GoodBuild> {
  for (const { file, line, column, message } of project.guesses)
    console.error(`${placeText(file, line, column)}: warning: ${message}`);
  const build = await lab.build(project, { onProgress: progress, variant });
  process.stderr.write(build.log);
  if (build.ok) return build;
  printHints({ project, diagnostics: build.diagnostics, output: "" });
  throw new Exit(EXIT.buildFailed, "the build failed");
}

/** A module that cannot be imported here may still work where its dependencies are, so this only warns. */
export async function stubsOrWarn(lab: Lab, program: Program, options: StubOptions = {}): Promise<Files> {
  const stubs = await lab.stubs(program, { ...options, onProgress: progress });
  if (stubs.ok) return stubs.files;
  console.error(
    `bindlab: warning: the wheel has no stubs, because the module cannot be imported: ${stubs.reason}`,
  );
  return new Map();
}
