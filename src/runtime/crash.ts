import { relativeToProject } from "../base/files.ts";
import type { Crash, Frame, NativeFrame } from "./events.ts";
import { MEMORY_GIB } from "./limits.ts";

export const NULL_HANDLER = "__ubsan_handle_type_mismatch";

/** The probe's own functions, but for those that call the user's. */
export const PROBE_FRAME =
  /^(__wrap_|__asan_|__ubsan_|__sanitizer_|bindlab_[a-z_]+$|(\w+\W* )?bindlab_probe::(?!Watching|create))/;
const STOPPED_BY_INSPECTOR = "bindlab_probe::stop_the_run";

// "at LABEL.function (wasm://…:wasm-function[3]:0x1f)" in V8, "LABEL.function@…:wasm-function[3]:0x1f" in Firefox.
const WASM_FRAME = /^(?:\s*at )?(\S{1,300}?-[\da-f]{6}\.so)\.(.*?)(?: \(wasm:|@)/;
const WASM_OFFSET = /wasm-function\[\d+\]:0x([\da-f]+)/;
// "function@LABEL:wasm-function[3]" in WebKit.
const WEBKIT_FRAME = /^(.*)@(\S{1,300}-[\da-f]{6}\.so):wasm-function\[\d+\]$/;

export function parseNativeStack(stack: string): NativeFrame[] {
  return stack.split("\n").flatMap((line): NativeFrame[] => {
    const [, bare = "", label] = (line.endsWith("]") && WEBKIT_FRAME.exec(line)) || [];
    if (label) return [{ module: label, function: bare }];
    const [, module, name = ""] = WASM_FRAME.exec(line) ?? [];
    const offset = WASM_OFFSET.exec(line)?.[1];
    return module && offset ? [{ module, function: name, offset: Number.parseInt(offset, 16) }] : [];
  });
}

export const hasOffsets = (stack: string): boolean => WASM_OFFSET.test(stack);

/** Nothing if the innermost WebAssembly function is one of Pyodide's own. */
export const trappingFrame = (stack: string): NativeFrame | undefined =>
  parseNativeStack(stack.split("\n").find((line) => line.includes("wasm-function[")) ?? "")[0];

const unescapeAscii = (text: string): string =>
  text.replace(
    /\\(?:x([\da-f]{2})|u([\da-f]{4})|U(00(?:0[\da-f]|10)[\da-f]{4}))/g,
    (_, ...digits: (string | undefined)[]) =>
      String.fromCodePoint(Number.parseInt(digits[0] ?? digits[1] ?? digits[2] ?? "", 16)),
  );

/** Reads the user's frames from the stack dump that CPython can write without running any Python. */
export function parsePythonStack(dump: string): Frame[] {
  return [...dump.matchAll(/^ {2}File "(.*)", line (\d+) in (.*)$/gm)].flatMap(
    ([, path = "", line, name = ""]) => {
      const file = path.startsWith("<input") ? path : relativeToProject(unescapeAscii(path));
      return file ? [{ file, line: Number(line), function: unescapeAscii(name) }] : [];
    },
  );
}

export interface Evidence {
  message: string;
  native: NativeFrame[];
  /** Set if `abort()` ran. */
  abortReason: string | undefined;
  terminated: boolean;
  /** The C++ exception that nothing caught, as type and message. */
  uncaught?: string;
  /** A request for more memory was refused. */
  memoryExhausted: boolean;
  stackExhausted: boolean;
  /** It trapped in one of the guards that a library's modules are given. */
  isNullCheck: boolean;
  /** In words, each function that was found not to fit a pointer to it. */
  misfits: string[];
}

export const BAD_CALL = /null function|signature mismatch|indirect call|table index|call_indirect/;
const UNREACHABLE = /unreachable/i;
/** A guard traps with `unreachable`, or with a division in a very large function. */
const FAILED_GUARD = /unreachable|by zero/i;

const TRAPS: [RegExp, string][] = [
  [/divi(de|sion) by zero|remainder by zero/i, "integer division by zero"],
  [/integer overflow|unrepresentable/i, "an integer division overflowed"],
  [BAD_CALL, "a call through a function pointer that is null, invalid, or cast to another signature"],
  [/out of bounds/i, "a memory access out of bounds, through a null or wild pointer or a bad index"],
  [UNREACHABLE, "code marked unreachable ran, as at the end of a function that should have returned a value"],
];

export const OUT_OF_MEMORY = {
  kind: "out-of-memory",
  summary: `out of memory (the limit is ${MEMORY_GIB} GiB)`,
} as const;

export const AFTER_FINALIZING =
  ", after Python had shut down. If a global variable holds a Python object, release it earlier, as from atexit";

export function diagnoseCrash(evidence: Evidence): Pick<Crash, "kind" | "summary"> {
  const { message, native, abortReason } = evidence;
  if (native[0]?.function.startsWith(NULL_HANDLER) || (evidence.isNullCheck && FAILED_GUARD.test(message))) {
    return { kind: "null-pointer", summary: "a null pointer was dereferenced" };
  }
  if (native[0]?.function.startsWith(STOPPED_BY_INSPECTOR)) {
    return {
      kind: "trap",
      summary: "the inspector ended the run, because its next access could have hit another object",
    };
  }
  const assertion = /^Assertion failed: (.*), at: /s.exec(abortReason ?? "");
  if (assertion) return { kind: "assertion", summary: `assertion failed: ${assertion[1]}` };
  if (evidence.stackExhausted || /call stack|too much recursion/i.test(message)) {
    return { kind: "stack-overflow", summary: "stack overflow" };
  }
  // A program may well have recovered from a refusal, so it explains only an exception that got away.
  if (evidence.memoryExhausted && (evidence.terminated || evidence.uncaught)) return OUT_OF_MEMORY;
  if (evidence.uncaught) return { kind: "abort", summary: `uncaught C++ exception ${evidence.uncaught}` };
  if (evidence.terminated) {
    return {
      kind: "abort",
      summary: "std::terminate() was called, as when an exception leaves a noexcept function or a destructor",
    };
  }
  if (abortReason !== undefined) {
    return { kind: "abort", summary: abortReason ? `abort(): ${abortReason}` : "abort() was called" };
  }
  if (evidence.misfits.length > 0) {
    const summary = `a call through a function pointer of another signature: ${evidence.misfits.join("; ")}`;
    return { kind: "trap", summary };
  }
  return { kind: "trap", summary: TRAPS.find(([pattern]) => pattern.test(message))?.[1] ?? message };
}

export const withoutHandler = (native: NativeFrame[]): NativeFrame[] =>
  native.filter((frame) => !frame.function.startsWith(NULL_HANDLER) && !PROBE_FRAME.test(frame.function));
