import type { Project } from "../project/project.ts";
import type { Outcome } from "../runtime/events.ts";
import type { Diagnostic } from "../toolchain/diagnostics.ts";
import type { CppFile } from "./cpp-file.ts";

/** What each hint reads. */
export interface Clues {
  project: Project;
  diagnostics: Diagnostic[];
  outcome?: Outcome;
  triedThread?: boolean;
  isNative?: boolean;
  /** The run's output and its uncaught error, as Python worded them. */
  text: string;
  /** The project's sources and headers. They are read at the first call, since most runs need no hint. */
  cpp(): ReadonlyMap<string, CppFile>;
}

/** Offsets are into the file's decoded text, before any edit of the same fix. */
export interface Edit {
  file: string;
  from: number;
  to: number;
  insert: string;
}

export interface Hint {
  /** Plain text, with backticks around code. */
  message: string;
  file?: string;
  line?: number;
  fix?: { label: string; edits: Edit[] };
}
