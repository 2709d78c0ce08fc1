import type { PyCallable } from "pyodide/ffi";
import { messageOf } from "../base/problem.ts";
import { decodeText, encodeText } from "../base/text.ts";
import { findMisfits, type Misfit } from "./bad-call.ts";
import {
  AFTER_FINALIZING,
  BAD_CALL,
  diagnoseCrash,
  OUT_OF_MEMORY,
  parseNativeStack,
  parsePythonStack,
  trappingFrame,
  withoutHandler,
} from "./crash.ts";
import type { NativeFrame, Outcome, RuntimeEvent, Stream } from "./events.ts";
import { Guards } from "./guards.ts";
import { writeFiles } from "./install.ts";
import { FILES_GIB, growWithinLimit, limitFiles, MEMORY_GIB } from "./limits.ts";
import { ARCHIVE_FOLDER, archivePath } from "./paths.ts";
import { type Pyodide, type PyodideSource, startPyodide } from "./pyodide.ts";
import { keepExitHandlers, watchInitializers } from "./statics.ts";

// Deep enough to pass nanobind's dispatcher and a callback or two.
const STACK_DEPTH = 120;
const STD_TERMINATE = "_ZSt9terminatev";
const ROOM_FOR_DUMP = 65536;
const ALL_STREAMS = 0;
const NEEDED_BY_A_RUN = ["environment", "pictures", "script", "stdin"];

export interface ProcessOptions {
  source: PyodideSource;
  runner: Uint8Array;
  environment: Record<string, string>;
  emit(event: RuntimeEvent): void;
  askForLine(): Promise<string | undefined>;
  show?(name: string, base64: string): void;
}

/** Pyodide seen as a process: it has output streams, and it can exit or crash. */
export class PythonProcess {
  /** Set once nothing more can run. */
  ending: Outcome | undefined;
  readonly guards = new Guards();
  private dispatch!: PyCallable;
  private abortReason: string | undefined;
  /** Where the last refused request for more memory came from. */
  private refusedAllocation: NativeFrame[] | undefined;
  private refusedWrite = false;
  private outputRoom = Number.POSITIVE_INFINITY;
  private terminated = false;
  private finalized = false;
  private stackDump: string | undefined;
  pyodide!: Pyodide;

  private constructor(private readonly emit: ProcessOptions["emit"]) {}

  static async start(options: ProcessOptions): Promise<PythonProcess> {
    const process = new PythonProcess(options.emit);
    await process.boot(options);
    return process;
  }

  private async boot({ source, runner, environment, askForLine, show }: ProcessOptions): Promise<void> {
    let provided: Record<string, unknown> = {};
    const pyodide = await startPyodide(source, {
      environment: { ...environment, PYTHONPATH: archivePath("runner.zip") },
      onImports: (imports) => {
        provided = imports;
        this.watchMemory(imports);
        this.watchExit(imports);
        this.guards.watchLoads(imports);
        watchInitializers(imports, (error) => this.end(error));
      },
      onAbort: (reason) => {
        this.abortReason = reason;
      },
    });
    this.pyodide = pyodide;
    this.watchTerminate(provided);
    this.watchThreads(provided);
    keepExitHandlers(provided);
    Error.stackTraceLimit = STACK_DEPTH;
    pyodide.setStdout({ write: (bytes: Uint8Array) => this.write("stdout", bytes) });
    pyodide.setStderr({ write: (bytes: Uint8Array) => this.write("stderr", bytes) });
    pyodide.setStdin({ read: () => 0 });
    // Pyodide's own handler would ask the user to report their crash to its maintainers.
    pyodide._api.fatal_error = (error) => {
      this.end(error);
      throw error;
    };
    pyodide.registerJsModule("_bindlab_host", {
      emit: (json: string) => this.emit(JSON.parse(json)),
      askForLine,
      show,
    });
    writeFiles(pyodide, ARCHIVE_FOLDER, new Map([["runner.zip", runner]]));
    // Python has noted that it was missing. To forget all such notes would be to list the standard library again.
    pyodide.pyimport("sys").path_importer_cache.delete(archivePath("runner.zip"));
    this.dispatch = pyodide.pyimport("_bindlab").dispatch;
    // A spare interpreter has the time for this, and the run that takes it has not.
    for (const name of NEEDED_BY_A_RUN) pyodide.pyimport(`_bindlab.${name}`).destroy();
  }

  private write(stream: Stream, bytes: Uint8Array): number {
    if (this.stackDump !== undefined) this.stackDump += decodeText(bytes);
    else if (bytes.length > 0 && this.outputRoom > 0) {
      const kept = new Uint8Array(bytes.subarray(0, this.outputRoom));
      this.outputRoom -= kept.length;
      this.emit({ type: "output", stream, bytes: kept });
    }
    return bytes.length;
  }

  /** Bounds what is printed and written from now on. A script can print far more than its host can take in. */
  setLimits(outputBytes = Number.POSITIVE_INFINITY): void {
    this.outputRoom = outputBytes + 1;
    limitFiles(this.pyodide, () => {
      this.refusedWrite = true;
    });
  }

  /** Python's own error says only that there was no more. */
  private nameLimitsReached(): void {
    const say = (text: string) =>
      this.emit({ type: "output", stream: "stderr", bytes: encodeText(`bindlab: ${text}\n`) });
    if (this.refusedAllocation) say(`the run was refused more memory. The limit is ${MEMORY_GIB} GiB.`);
    if (this.refusedWrite)
      say(`the run's files, which are kept in memory, reached the limit of ${FILES_GIB} GiB.`);
  }

  /** `std::bad_alloc` has unwound the C++ stack by the time anyone sees it, so this notes the stack early. */
  private watchMemory(imports: Record<string, unknown>): void {
    const resize = imports.emscripten_resize_heap as (size: number) => boolean;
    imports.emscripten_resize_heap = Object.assign((size: number) => {
      const granted = growWithinLimit(this.pyodide, size >>> 0, resize);
      // A later grant does not clear it: reporting the failure takes memory too.
      if (!granted) this.refusedAllocation = parseNativeStack(new Error().stack ?? "");
      return granted;
    }, resize);
  }

  /** Exiting unwinds by an exception, which a `noexcept` frame on the way would turn into an abort. */
  private watchExit(imports: Record<string, unknown>): void {
    for (const name of ["exit", "proc_exit"]) {
      const exit = imports[name] as (code: number) => void;
      imports[name] = Object.assign((code: number) => {
        if (name === "exit") this.runExitHandlers();
        this.reportExit();
        try {
          exit(code);
        } finally {
          this.ending ??= { kind: "exited", code: code & 255 };
        }
      }, exit);
    }
  }

  /** A global's destructor can exit once Python is gone, and there is then no stack to read. */
  private reportExit(): void {
    if (this.finalized || this.ending) return;
    const frames = parsePythonStack(this.pythonStack());
    this.stackDump = undefined;
    this.emit({ type: "exit", frames });
  }

  private runExitHandlers(): void {
    this.pyodide._module.___funcs_on_exit();
    this.pyodide._module._fflush(ALL_STREAMS);
  }

  /** The C++ library aborts without a word. Once it has booted, Pyodide links extensions against `imports`. */
  private watchTerminate(imports: Record<string, unknown>): void {
    const terminate = imports[STD_TERMINATE] as () => void;
    const watched = () => {
      this.terminated = true;
      terminate();
    };
    imports[STD_TERMINATE] = Object.assign(watched, { sig: "v" });
  }

  private watchThreads(imports: Record<string, unknown>): void {
    const create = imports.pthread_create as (...args: number[]) => number;
    let attempts = 0;
    const watched = (...args: number[]) => {
      if (attempts++ === 0) this.emit({ type: "thread" });
      return create(...args);
    };
    imports.pthread_create = Object.assign(watched, { sig: "ipppp" });
  }

  /** C++ keeps arrays on a second stack in linear memory, whose overflow the engine does not notice. */
  private isStackExhausted(): boolean {
    const { _module: module } = this.pyodide;
    const top = module._emscripten_stack_get_current() >>> 0;
    return top < module._emscripten_stack_get_end() >>> 0 || top > module._emscripten_stack_get_base() >>> 0;
  }

  private pythonStack(): string {
    this.stackDump = "";
    const { _module: module } = this.pyodide;
    try {
      if (this.isStackExhausted()) module.stackRestore(module._emscripten_stack_get_end() + ROOM_FOR_DUMP);
      module._dump_traceback();
    } catch {
      // The crash may have damaged the frames. What was written until then still counts.
    }
    return this.stackDump;
  }

  private describeException(error: unknown): string | undefined {
    if (Object.prototype.toString.call(error) !== "[object WebAssembly.Exception]") return undefined;
    return this.pyodide._module.getExceptionMessage(error).filter(Boolean).join(": ");
  }

  private misfits(trapped: NativeFrame | undefined): Misfit[] {
    const called = trapped && this.guards.pointerCalledBy(trapped);
    // A slot cannot be the cause where an extension made the call, or once the types are gone.
    if (!called && (trapped || this.finalized)) return [];
    try {
      return findMisfits(this.pyodide, called);
    } catch {
      // The crash may have left the interpreter unable to answer.
      return [];
    }
  }

  private end(error: unknown): void {
    if (this.ending) return;
    const stack = (error as Error | undefined)?.stack ?? "";
    const trapped = trappingFrame(stack);
    // Reading Python's stack makes room on the C++ one.
    const stackExhausted = this.isStackExhausted();
    const python = this.finalized ? [] : parsePythonStack(this.pythonStack());
    const misfits =
      error instanceof WebAssembly.RuntimeError && BAD_CALL.test(error.message) ? this.misfits(trapped) : [];
    const native = [
      ...misfits.map(({ frame }) => frame),
      ...this.guards.asBuilt(this.pyodide, parseNativeStack(stack)),
    ];
    const cause = diagnoseCrash({
      message: messageOf(error),
      native,
      abortReason: this.abortReason,
      terminated: this.terminated,
      uncaught: this.describeException(error),
      memoryExhausted: this.refusedAllocation !== undefined,
      stackExhausted,
      isNullCheck: !!trapped && this.guards.isNullCheck(this.pyodide, trapped),
      misfits: misfits.map(({ text }) => text),
    });
    if (this.finalized) cause.summary += AFTER_FINALIZING;
    this.ending = { kind: "crashed", crash: { ...cause, native: withoutHandler(native), python } };
  }

  /** Calls `module.function` of the runner. Gives nothing if the process ends, or has ended. */
  async call<T>(name: string, args: unknown[], { suspendable = false } = {}): Promise<T | undefined> {
    if (this.ending) return undefined;
    const request = [name, JSON.stringify(args)];
    try {
      return JSON.parse(
        suspendable ? await this.dispatch.callPromising(...request) : this.dispatch(...request),
      );
    } catch (error) {
      if (!this.ending && error instanceof this.pyodide.ffi.PythonError) {
        if (!this.refusedAllocation) throw new Error(error.message);
        // The runner itself was left with no memory to report in.
        this.ending = { kind: "crashed", crash: { ...OUT_OF_MEMORY, native: [], python: [] } };
      }
      this.end(error);
      return undefined;
    }
  }

  /** Runs the user's code. A `MemoryError` that began in C++ is reported as a crash, to show its C++ line. */
  async run(name: string, args: unknown[], options: { suspendable: boolean }): Promise<Outcome> {
    this.refusedAllocation = undefined;
    this.refusedWrite = false;
    const result = await this.call<Omit<Outcome & { kind: "returned" }, "kind">>(name, args, options);
    const native = this.refusedAllocation as NativeFrame[] | undefined;
    if (result?.error?.type === "MemoryError" && native?.length) {
      const crash = {
        ...OUT_OF_MEMORY,
        native: this.guards.asBuilt(this.pyodide, native),
        python: result.error.frames,
      };
      this.ending = { kind: "crashed", crash };
    }
    const crash = this.ending?.kind === "crashed" ? this.ending.crash : undefined;
    // Code that does not check an allocation crashes in some other way.
    if (crash ? crash.kind !== OUT_OF_MEMORY.kind : result?.code) this.nameLimitsReached();
    return this.ending ?? { kind: "returned", code: 0, ...result };
  }

  /** Finalises the interpreter, which is when nanobind reports leaks, and then destroys C++ globals. */
  finalize(inBetween?: () => void): void {
    if (this.ending) return;
    try {
      this.pyodide._module._Py_FinalizeEx();
      this.finalized = true;
      inBetween?.();
      this.runExitHandlers();
    } catch (error) {
      this.end(error);
    }
  }
}
