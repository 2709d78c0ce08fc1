import type { Refusal } from "../inspector/snapshot/registries.ts";
import type { Project } from "../project/project.ts";
import type { Crash, Frame, Outcome } from "../runtime/events.ts";
import type { Diagnostic } from "../toolchain/diagnostics.ts";
import type { Code } from "./code/code.ts";
import type { CppFile } from "./cpp-file.ts";

/** A library whose build has failed has no project, and so all of these are empty. */
export type HintedProject = Pick<Project, "files" | "sources" | "includeFolders" | "modules">;

/** Both stacks are innermost first, and hold the user's own frames. */
export interface LocatedCrash extends Pick<Crash, "kind" | "summary"> {
  cpp: Frame[];
  python: Frame[];
}

/** What each hint reads. */
export interface Clues {
  project: HintedProject;
  crashes?: readonly LocatedCrash[];
  diagnostics: Diagnostic[];
  outcome?: Outcome;
  triedThread?: boolean;
  isNative?: boolean;
  /** The errors that modules with different registries may have caused. */
  refusals?: readonly Refusal[];
  /** The run's output and its uncaught error, as Python worded them. */
  text: string;
  /** All of it, where `text` is the part for one of pytest's failures. */
  wholeText: string;
  /** The project's sources and headers. They are read at the first call, since most runs need no hint. */
  cpp(): ReadonlyMap<string, CppFile>;
  /** What those files bind and declare. */
  code(): Code;
}

/** A run that was stopped, or a build that failed, has no outcome. */
export const hasFailed = ({ outcome, crashes = [] }: Clues): boolean =>
  !outcome || outcome.kind === "crashed" || outcome.code !== 0 || crashes.length > 0;
