/** Types for `bindlab.js`, which defines the `<bind-lab>` element. */

export interface BindLabProject {
  /** Contents by path, such as `demo.cpp` and `main.py`. */
  files: Record<string, string | Uint8Array>;
}

export interface BindLabResult {
  status: "ok" | "error" | "build-failed" | "crashed" | "stopped";
  stdout: string;
  /** Also the compiler's messages after a failed build, and the report of a crash. */
  stderr: string;
}

export interface BindLabElement extends HTMLElement {
  /** Replaces the project. Rejects, naming the cause, if the files cannot be taken. */
  load(project: BindLabProject): Promise<void>;
  /** Builds if need be and runs `main.py`. A run that is under way is stopped first. */
  run(): Promise<BindLabResult>;
  stop(): Promise<void>;
}

declare global {
  interface HTMLElementTagNameMap {
    "bind-lab": BindLabElement;
  }
}
