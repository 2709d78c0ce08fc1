export interface BindingModule {
  name: string;
  /** The name of the module's registry in the interpreter's dictionary. */
  key: string;
  /** A class has its module in `name`, and its namespaces in `cppName`. */
  classes: { name: string; cppName: string }[];
  /** The C++ classes of other modules that this one has been compiled to take or to give. */
  uses: string[];
}

/** An error that names a C++ type or refuses an argument, with the modules that may have a part in it. */
export interface Refusal {
  message: string;
  modules: BindingModule[];
  /** The class of a refused argument, where the message may not show it. */
  given?: string;
  place?: { file: string; line: number; test?: string };
}

export type Stream = "stdout" | "stderr";

/** A test, or a file that pytest collects. */
export interface TestPlace {
  id: string;
  file: string;
  line: number;
}

export interface TestResult extends TestPlace {
  status: "passed" | "failed" | "error" | "skipped" | "xfailed" | "xpassed";
  details: string;
}

/** What a script wrote, or a picture with a bare name. It replaces any that had this path, or the former one. */
export interface FileEvent {
  type: "file";
  path: string;
  bytes: Uint8Array;
  formerPath?: string;
  /** Set if `bytes` only change the earlier version: they go `at` that offset, and the file now has `size`. */
  part?: { at: number; size: number };
}

export interface FileRemoval {
  type: "file-removed";
  path: string;
}

/** Where the user's code asked to exit, and the text that it gave to `sys.exit`. */
export interface Exit {
  frames: Frame[];
  message?: string;
}

export type RuntimeEvent =
  | { type: "output"; stream: Stream; bytes: Uint8Array }
  | { type: "input" }
  /** Sent once, when an extension first tries to start one. */
  | { type: "thread" }
  /** An error that may be due to modules with different registries. */
  | ({ type: "refusal" } & Refusal)
  /** These two come from the host, as it gets packages. */
  | { type: "download"; label: string; received: number; total?: number; ended: boolean; isPage?: boolean }
  | { type: "warning"; message: string }
  | FileEvent
  | FileRemoval
  | ({ type: "exit" } & Exit)
  | { type: "stub"; path: string; text: string }
  | ({ type: "test" } & TestResult)
  /** What another interpreter needs to take pytest's session over. `isResumable` says whether it could, from here. */
  | {
      type: "pytest-step";
      entry: string;
      isResumable: boolean;
      begins?: TestPlace & { isTest: boolean; secondsAgo?: number };
    }
  /** One of xdist's workers has died in a test, and xdist goes on. Only a native run has workers. */
  | { type: "worker-crash"; summary: string }
  /** The files of pytest's cache as its session ends, by their paths in the project. */
  | { type: "pytest-cache"; files: Record<string, string> };

export interface Frame {
  function: string;
  /** Relative for the project's own files. */
  file?: string;
  line?: number;
}

export interface PythonError {
  type: string;
  message: string;
  /** Innermost first. */
  frames: Frame[];
}

/** A function of an extension that was on the stack. */
export interface NativeFrame {
  module: string;
  function: string;
  /** From the start of the module's file. WebKit does not tell it. */
  offset?: number;
  /** A native run looks up the lines itself. Inlining puts several frames at one address. */
  lines?: Frame[];
}

export interface Crash {
  kind: "null-pointer" | "assertion" | "abort" | "stack-overflow" | "out-of-memory" | "trap";
  summary: string;
  /** Both stacks are innermost first. */
  native: NativeFrame[];
  python: Frame[];
}

export type Outcome =
  /** Python returned, and the interpreter can go on. `quit` marks a `SystemExit`. */
  | { kind: "returned"; code: number; error?: PythonError; quit?: boolean }
  /** The process ended itself, by `exit()` in C or by `os._exit`. */
  | { kind: "exited"; code: number }
  | { kind: "crashed"; crash: Crash };
