/** What the terminal shows of a build. */

import type { Files } from "../../base/files.ts";
import { placeText } from "../../base/place-text.ts";
import { type Hint, hintsFor } from "../../hints/hints.ts";
import type { Lab, Program } from "../../lab/lab.ts";
import { syntaxWarnings } from "../../lab/stub-syntax.ts";
import { generateStubs, type StubOptions } from "../../lab/stubs.ts";
import type { Project } from "../../project/project.ts";
import type { Build, GoodBuild } from "../../toolchain/build.ts";
import type { Variant } from "../../toolchain/flags.ts";
import { EXIT, Exit } from "../host/exit.ts";
import type { Source } from "../sources/source.ts";
import { foldedLog } from "./fold-log.ts";
import { hintsText } from "./hints-text.ts";

export const progress = (message: string): void => console.error(message);

export const printHints = (hints: readonly Hint[]): void => void process.stderr.write(hintsText(hints));

export const buildFailure = (): Exit => new Exit(EXIT.buildFailed, "the build failed");

/** Builds with progress and the compiler's messages on standard error. */
export async function buildWithProgress(
  lab: Lab,
  source: Source,
  project: Project,
  variant?: Variant,
): Promise<Build> {
  for (const { file, line, column, message } of project.guesses)
    console.error(`${placeText(file, line, column)}: warning: ${message}`);
  const build = await source.build(lab, project, { onProgress: progress, variant });
  process.stderr.write(source.isVerbose ? build.log : foldedLog(build.log));
  return build;
}

/** Builds for a command that runs nothing afterwards, and ends the command if the build fails. */
export async function buildOrExit(
  lab: Lab,
  source: Source,
  project: Project,
  variant?: Variant,
): Promise<GoodBuild> {
  const build = await buildWithProgress(lab, source, project, variant);
  if (build.ok) return build;
  printHints(hintsFor({ project, diagnostics: build.diagnostics, output: "" }));
  throw buildFailure();
}

export const warn = (message: string): void => console.error(`bindlab: warning: ${message}`);

/** A module that cannot be imported here may still work where its dependencies are, so this only warns. */
export async function stubsOrWarn(lab: Lab, program: Program, options: StubOptions = {}): Promise<Files> {
  const stubs = await generateStubs(lab, program, { ...options, onProgress: progress });
  if (stubs.ok) return stubs.files;
  warn(`the wheel has no stubs, because the module cannot be imported: ${stubs.reason}`);
  return new Map();
}

/** Ends the command if stubs cannot be generated, because the user has asked for them. */
export async function stubsOrExit(lab: Lab, program: Program, options: StubOptions = {}): Promise<Files> {
  const stubs = await generateStubs(lab, program, { ...options, onProgress: progress });
  if (stubs.ok) return stubs.files;
  throw new Exit(
    EXIT.buildFailed,
    `cannot generate stubs, because a module cannot be imported: ${stubs.reason}`,
  );
}

/** Checks the syntax of the project's own stubs, which bindlab never changes. */
export async function warnOfInvalidStubs(lab: Lab, stubs: Files): Promise<void> {
  for (const warning of await syntaxWarnings(lab, stubs)) warn(warning);
}
