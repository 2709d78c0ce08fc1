import type { Project } from "../project/project.ts";
import type { Outcome } from "../runtime/events.ts";
import type { Diagnostic } from "../toolchain/diagnostics.ts";

export interface Evidence {
  project: Project;
  diagnostics: Diagnostic[];
  outcome?: Outcome;
  /** The end of what the run wrote to both streams. */
  output: string;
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
