import type { Project } from "../project/project.ts";
import type { Outcome } from "../runtime/events.ts";
import type { Diagnostic } from "../toolchain/diagnostics.ts";
import { baseOrderHints } from "./base-order.ts";
import { type CppFile, readCppFiles } from "./cpp-file.ts";
import type { Clues, Hint } from "./hint.ts";
import { includeCaseHints } from "./include-case.ts";
import { missingCasterHints } from "./missing-caster.ts";
import { missingPackageHints } from "./missing-package.ts";
import { moduleNameHints } from "./module-name.ts";
import { noConstructorHints } from "./no-constructor.ts";
import { oldPybind11Hints } from "./old-pybind11.ts";
import { pastedCharacterHints } from "./pasted-characters.ts";
import { threadHints } from "./threads.ts";
import { undeclaredNameHints } from "./undeclared-name.ts";

export type { Edit, Hint } from "./hint.ts";

export interface Evidence {
  project: Project;
  diagnostics: Diagnostic[];
  outcome?: Outcome;
  /** An extension asked for a thread. What it then says of the refusal is its own affair. */
  triedThread?: boolean;
  /** It ran on the host, and not in Pyodide. */
  isNative?: boolean;
  /** The end of what the run wrote to both streams. */
  output: string;
}

const FINDERS = [
  pastedCharacterHints,
  includeCaseHints,
  undeclaredNameHints,
  missingCasterHints,
  moduleNameHints,
  baseOrderHints,
  noConstructorHints,
  oldPybind11Hints,
  threadHints,
];

const MOST_TEXT = 200_000;

/** Takes off colour, the margin that pytest gives an error, and the escapes of a printed `repr`. */
function plainText({ output, outcome }: Evidence): string {
  const error = outcome?.kind === "returned" ? outcome.error : undefined;
  return `${output.slice(-MOST_TEXT)}\n${error ? `${error.type}: ${error.message.slice(0, MOST_TEXT)}` : ""}`
    .replace(/\p{Cc}\[[\d;]*m/gu, "")
    .replace(/\r\n|\\n/g, "\n")
    .replaceAll("\\t", "\t")
    .replace(/^E(?= |$)/gm, "");
}

export function hintsFor(evidence: Evidence): Hint[] {
  const { project } = evidence;
  let files: Map<string, CppFile> | undefined;
  const cpp = () => (files ??= readCppFiles(project));
  const clues: Clues = { ...evidence, text: plainText(evidence), cpp };
  const hints = FINDERS.flatMap((find) => find(clues));
  hints.push(...missingPackageHints(clues, hints));
  // An error is in both the output and the outcome, and one mistake may fail many tests.
  return [...new Map(hints.map((hint) => [`${hint.file}:${hint.message}`, hint])).values()];
}
