/** How a crash is reported: which frames, under which names, and in which words. Every host shows just this. */

import { placeText } from "../base/place-text.ts";
import { readableName } from "../inspector/capture/debug-info/function-names.ts";
import { isUsers } from "../inspector/capture/debug-info/source-frames.ts";
import type { Crash, Frame, NativeFrame } from "../runtime/events.ts";
import type { Module } from "../toolchain/build.ts";
import type { TaskOptions } from "../workers/compiler-bridge.ts";
import type { Lab } from "./lab.ts";

const SHOWN_FRAMES = 12;

export interface CrashFrame extends Frame {
  /** How many times in a row it is on the stack, of the part that was recorded. */
  count: number;
}

/** A crash in the user's terms. Both stacks are innermost first. */
export interface CrashReport {
  kind: Crash["kind"];
  summary: string;
  cpp: CrashFrame[];
  python: CrashFrame[];
}

function condense(frames: Frame[]): CrashFrame[] {
  const condensed: CrashFrame[] = [];
  for (const frame of frames) {
    const last = condensed.at(-1);
    // The compiler's own wrapper around the frame before it.
    if (last?.line && !frame.line && last.function === frame.function) continue;
    if (last && last.function === frame.function && last.file === frame.file && last.line === frame.line)
      last.count++;
    else condensed.push({ ...frame, count: 1 });
  }
  return condensed.slice(0, SHOWN_FRAMES);
}

const isLibrarys = (frame: Frame): boolean =>
  /^(\w+[^\w ]* ){0,3}(nanobind|pybind11|std)::/.test(frame.function);
const BOUND_LAMBDA = /(nanobind_\w+_exec_impl|nanobind_init_\w+|pybind11_init_\w+)\([^)]*\)::\$_\d+/;

const MODULE_GLUE = /^(nanobind_\w+_exec|pybind11_exec_\w+)(\(|$)/;

const LAMBDA_BODY = /(\$_\d+|'lambda\d*'\([^']*\))::(operator\(\)|__invoke)/;

/** A lambda's demangled name begins with that of the function around it, so it cannot be cut at its parameters. */
const shortName = (demangled: string): string =>
  LAMBDA_BODY.test(demangled)
    ? "lambda"
    : demangled.replaceAll("(anonymous namespace)::", "").replace(/\(.*/, "");

function report(crash: Crash, cpp: Frame[]): CrashReport {
  const named = cpp
    .map((frame) => ({ ...frame, function: readableName(frame.function) }))
    .filter((frame) => !MODULE_GLUE.test(frame.function));
  return { kind: crash.kind, summary: crash.summary, cpp: condense(named), python: condense(crash.python) };
}

/** What can be told at once: function names but no C++ lines. */
export function sketchCrash(crash: Crash): CrashReport {
  const frames = crash.native.map((frame) => ({ function: frame.function }));
  const own = frames.filter((frame) => !isLibrarys(frame));
  // A bound lambda is inlined into a function of the library's, whose name has it as an argument.
  const isInLambda = own.length === 0 && frames.some((frame) => BOUND_LAMBDA.test(frame.function));
  return report(crash, isInLambda ? [{ function: "lambda" }] : own);
}

/** By module and offset. It is empty if the worker that reads line tables cannot be had. */
export async function sourceFramesOf(
  lab: Lab,
  frames: NativeFrame[],
  modules: Module[],
  options: TaskOptions,
): Promise<Map<string, Frame[]>> {
  const sourceFrames = new Map<string, Frame[]>();
  for (const module of modules) {
    const offsets = [
      ...new Set(
        frames.filter((frame) => frame.module === module.label).flatMap(({ offset }) => offset ?? []),
      ),
    ];
    if (offsets.length === 0) continue;
    const found = await lab.symbolize(module, offsets, options).catch(() => []);
    options.signal?.throwIfAborted();
    for (const [index, offset] of offsets.entries())
      sourceFrames.set(`${module.label}:${offset}`, found[index] ?? []);
  }
  return sourceFrames;
}

export const usersFrames = (
  sourceFrames: Map<string, Frame[]>,
  { module, offset, lines }: NativeFrame,
): Frame[] => (lines ?? sourceFrames.get(`${module}:${offset}`) ?? []).filter(isUsers);

/** With the C++ lines, where the modules have line tables. */
export async function locateCrash(
  lab: Lab,
  crash: Crash,
  modules: Module[],
  options: TaskOptions,
): Promise<CrashReport> {
  const sourceFrames = await sourceFramesOf(lab, crash.native, modules, options);
  const frames = crash.native.flatMap((native): Frame[] => {
    const name = shortName(native.function);
    // WebKit gives the place of no frame, and only a check of ours notes its own.
    if (native.offset === undefined) return isLibrarys(native) ? [] : [{ function: name }];
    // Line tables name only the functions that had others inlined into them.
    return usersFrames(sourceFrames, native).map((frame) => ({ ...frame, function: frame.function || name }));
  });
  return frames.some(isUsers) ? report(crash, frames) : sketchCrash(crash);
}

export function describeFrame({ file, line, function: name, count }: CrashFrame): string {
  const place = placeText(file, line);
  return `${place ? `${place} in ` : ""}${name}${count > 1 ? ` (${count} times or more)` : ""}`;
}

export function formatCrash({ summary, cpp, python }: CrashReport): string {
  const rows = (language: string, frames: CrashFrame[]) =>
    frames.map((frame, index) => `  ${(index === 0 ? language : "").padEnd(8)}${describeFrame(frame)}\n`);
  return [`Crash: ${summary}\n`, ...rows("C++", cpp), ...rows("Python", python)].join("");
}

/** One fault can crash many tests, and is shown once. */
export function withCrash(crashes: readonly CrashReport[], crash: CrashReport): readonly CrashReport[] {
  const faultOf = ({ summary, cpp, python }: CrashReport) => JSON.stringify([summary, cpp[0] ?? python[0]]);
  return crashes.some((other) => faultOf(other) === faultOf(crash)) ? crashes : [...crashes, crash];
}
