import type { Files } from "../base/files.ts";
import type { Refusal } from "../inspector/snapshot/registries.ts";
import type { Outcome } from "../runtime/events.ts";
import type { Diagnostic } from "../toolchain/diagnostics.ts";
import { baseOrderHints } from "./base-order.ts";
import { type Clues, type HintedProject, hasFailed, type LocatedCrash } from "./clues.ts";
import { Code } from "./code/code.ts";
import { COPYING_RULES } from "./compile-time/copying.ts";
import { MISBOUND_RULES } from "./compile-time/misbound.ts";
import { PORTING_RULES } from "./compile-time/porting.ts";
import { hintsByRules } from "./compile-time/problems.ts";
import { type CppFile, readCppFiles, readLibraryFiles } from "./cpp-file.ts";
import type { Hint } from "./hint.ts";
import { includeCaseHints } from "./include-case.ts";
import { missingCasterHints } from "./missing-caster.ts";
import { missingPackageHints } from "./missing-package.ts";
import { moduleNameHints } from "./module-name.ts";
import { noConstructorHints } from "./no-constructor.ts";
import { oldPybind11Hints } from "./old-pybind11.ts";
import { pastedCharacterHints } from "./pasted-characters.ts";
import { platformGapHints } from "./platform-gaps.ts";
import { clashHints } from "./run-time/abi-clash.ts";
import { argumentHints } from "./run-time/arguments.ts";
import { arrayAccessHints } from "./run-time/arrays.ts";
import { classFeatureHints } from "./run-time/class-features.ts";
import { defaultArgumentHints } from "./run-time/default-arguments.ts";
import { enumHints } from "./run-time/enums.ts";
import { foreignExceptionHints } from "./run-time/exceptions.ts";
import { failuresIn } from "./run-time/failures.ts";
import { gilHints } from "./run-time/gil.ts";
import { ownershipHints } from "./run-time/ownership.ts";
import { boundTwiceHints, registrationHints } from "./run-time/registration.ts";
import { subclassHints } from "./run-time/subclasses.ts";
import { threadHints } from "./threads.ts";
import { undeclaredNameHints } from "./undeclared-name.ts";

export type { Edit, Hint } from "./hint.ts";

export interface Evidence {
  project: HintedProject;
  /** The C++ of a library that its own back end builds. Its project does not hold that. */
  readLibrary?(): Files;
  crashes?: readonly LocatedCrash[];
  refusals?: readonly Refusal[];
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
  platformGapHints,
  threadHints,
  defaultArgumentHints,
  boundTwiceHints,
  (clues: Clues) => hintsByRules(clues, [...COPYING_RULES, ...MISBOUND_RULES, ...PORTING_RULES]),
];

/** Correct code may provoke these errors and print them, so they are explained only when the run has failed. */
const FAILURE_FINDERS = [
  argumentHints,
  arrayAccessHints,
  enumHints,
  registrationHints,
  ownershipHints,
  gilHints,
  subclassHints,
  classFeatureHints,
  foreignExceptionHints,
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
  let understood: Code | undefined;
  const cpp = () =>
    (files ??= new Map([
      ...readCppFiles(project),
      ...readLibraryFiles(evidence.readLibrary?.() ?? new Map()),
    ]));
  const code = () => (understood ??= new Code(cpp()));
  const text = plainText(evidence);
  const clues: Clues = { ...evidence, text, wholeText: text, cpp, code };
  const hints = FINDERS.flatMap((find) => find(clues));
  const failures = hasFailed(clues) ? failuresIn(clues) : [];
  if (failures.length > 0) hints.push(...clashHints(clues));
  for (const failure of failures) hints.push(...FAILURE_FINDERS.flatMap((find) => find(failure)));
  hints.push(...missingPackageHints(clues, hints));
  // An error is in both the output and the outcome, and one mistake may fail many tests.
  const distinct = new Map(hints.map((hint) => [`${hint.file}:${hint.line}:${hint.message}`, hint]));
  // A library's sources cannot be edited where it runs.
  return [...distinct.values()].map(({ fix, ...hint }) =>
    fix?.edits.every(({ file }) => project.files.has(file)) ? { ...hint, fix } : hint,
  );
}
