/** Turns the agent's description of a thread, which has bare addresses, into the user's names and lines. */

import type { Frame } from "../../../runtime/events.ts";
import type { Library } from "../../snapshot/libraries.ts";
import type { Place } from "../../snapshot/place.ts";
import { firstReleaseWith } from "../../snapshot/registries.ts";
import type { BoundCall, LockKind, ThreadFrame, ThreadState, WaitKind } from "../../snapshot/threads.ts";
import { plainName, readableName } from "../debug-info/function-names.ts";
import { framesByItem, isUsersFrame, LIBRARY_SYMBOL, SYSTEM_FILE } from "./code-sites.ts";
import type { Installation, InstalledFile } from "./installation.ts";
import { addressAt } from "./memory.ts";
import { boundFunctionOf, type FunctionName } from "./run-records.ts";

export interface LoadedFile {
  path: string;
  base: number;
  start: number;
  end: number;
  isPython: boolean;
  module?: string;
  library?: number;
}

type PythonFrame = Place & { function: string };

export interface DescribedThread extends Pick<ThreadState, "id" | "isMain" | "hasGil"> {
  isPythons?: boolean;
  call?: FunctionName & Place;
  startedBy?: FunctionName & Place;
  destructorOf?: string;
  test?: string;
  holds?: { kind: LockKind; address: number; callers: number[] }[];
  wait?: { kind: WaitKind; address: number; holders: number[] };
  frames?: (number | PythonFrame)[];
}

/** One address of compiled code. */
interface Code {
  kind: "python" | "system" | "other";
  file: InstalledFile | undefined;
  symbol: string;
  lines: Frame[];
}

const INSTALLED_FOLDER = /^(.*\/)?((site|dist)-packages|lib(64)?\/python3\.\d+)\//;
const PUBLIC_FUNCTION = /^(Py\w+|_Py_Dealloc)$/;
const RUNNER_FILE = /(^|\/)_bindlab\//;

/** The waits that the agent has no hook for, by a function that is on the stack meanwhile. */
const WAITS: [RegExp, WaitKind][] = [
  [/^__cxa_guard_acquire/, "guard"],
  [/_M_futex_wait_until|__future_base|__assoc_sub_state/, "future"],
  [/^pthread_cond_(timed|clock)?wait/, "condition"],
  [/^sem_(timed|clock)?wait|^syscall$/, "signal"],
];

/** These end the program when an object's count is changed without the GIL. */
const GIL_ASSERTION = /throw_gilstate_error|fail_gil|(inc|dec)ref_check/;

export class ThreadReader {
  private readonly code = new Map<number, Code>();

  constructor(
    private readonly installation: Installation,
    files: LoadedFile[],
    threads: DescribedThread[],
  ) {
    const all = threads.flatMap(({ frames = [], holds = [] }) => [
      ...frames.filter((frame) => typeof frame === "number"),
      ...holds.flatMap(({ callers }) => callers),
    ]);
    const located = [...new Set(all)].map((address) => {
      const {
        path,
        base = 0,
        isPython,
      } = files.find(({ start, end }) => address >= start && address < end) ?? {};
      const kind: Code["kind"] = isPython ? "python" : !path || SYSTEM_FILE.test(path) ? "system" : "other";
      return { address, kind, file: path ? installation.fileAt(path) : undefined, offset: address - base };
    });
    const lines = framesByItem(
      located.filter(({ kind }) => kind === "other"),
      (each) => each,
    );
    for (const each of located) {
      const { address, kind, file, offset } = each;
      const symbol = file?.functionAt(offset) ?? "";
      this.code.set(address, { kind, file, symbol, lines: (lines.get(each) ?? []).filter(isUsersFrame) });
    }
  }

  private cppFramesAt(address: number): ThreadFrame[] {
    const { kind, file, symbol = "", lines = [] } = this.code.get(address) ?? {};
    if (kind !== "other" || !file) return [];
    const named = (name: string) =>
      ({ language: "C++", function: readableName(name), isUsers: true }) as const;
    if (lines.length > 0)
      return lines.map((frame) => ({
        ...frame,
        ...named(plainName(frame.function).replace(/(?<!operator)<.*/s, "")),
      }));
    if (file.debugFile || LIBRARY_SYMBOL.test(symbol)) return [];
    const name = plainName(symbol);
    return [{ ...named(name), function: `${name ? readableName(name) : "code"} of ${file.binary.file}` }];
  }

  private pythonFrameOf({ file, line, function: name }: PythonFrame): ThreadFrame {
    const isUsers = !INSTALLED_FOLDER.test(file) && !file.startsWith("<frozen");
    const shown = isUsers ? this.installation.disk.nameOf(file) : file.replace(INSTALLED_FOLDER, "");
    return { language: "Python", function: name, file: shown, line, isUsers };
  }

  private framesOf(described: (number | PythonFrame)[]): ThreadFrame[] {
    const isRunners = (frame: number | PythonFrame) =>
      typeof frame !== "number" && RUNNER_FILE.test(frame.file);
    const hasRunner = described.some(isRunners);
    const frames = described.flatMap((frame) => {
      if (typeof frame === "number") return this.cppFramesAt(frame);
      const isHidden = isRunners(frame) || (hasRunner && frame.file === "<string>") || !frame.line;
      return isHidden ? [] : this.pythonFrameOf(frame);
    });
    const isRepeated = (frame: ThreadFrame, at: number) =>
      frame.language === "C++" && JSON.stringify(frame) === JSON.stringify(frames[at - 1]);
    // What has called the user's outermost frame, such as pytest or `threading`, says nothing.
    const end = frames.findLastIndex(({ isUsers }) => isUsers) + 1 || frames.length;
    return frames.slice(0, end).filter((frame, at) => !isRepeated(frame, at));
  }

  /** Optimised code has no frame pointers, so a caller counts only if its function is still on the stack. */
  private placeOfLocking(callers: number[], frames: ThreadFrame[]): Place | undefined {
    const [frame] = callers.flatMap((address) => this.cppFramesAt(address));
    const { file, line, function: name } = frame ?? {};
    const isActive = frames.some((each) => each.function === name && each.file === file);
    return file && line && isActive ? { file, line } : undefined;
  }

  private libraryIn(codes: Code[]): Library | undefined {
    const file = codes.find(({ kind, file }) => kind === "other" && file?.library)?.file;
    const name = file?.library;
    return name && { name, release: firstReleaseWith(name, 0), version: "", binary: file.installedBinary };
  }

  private callOf(call: DescribedThread["call"], library: Library | undefined): BoundCall | undefined {
    if (!call?.name) return undefined;
    const place = call.line ? { file: this.installation.disk.nameOf(call.file), line: call.line } : undefined;
    return { function: boundFunctionOf(call, library), place };
  }

  stateOf(thread: DescribedThread): ThreadState {
    const { id, isMain, hasGil, isPythons = false, destructorOf, test, holds = [], wait } = thread;
    const all = thread.frames ?? [];
    const codesIn = (frames: typeof all) =>
      frames.flatMap((frame) => (typeof frame === "number" && this.code.get(frame)) || []);
    const firstPython = all.findIndex((frame) => typeof frame !== "number");
    const inner = codesIn(firstPython < 0 ? all : all.slice(0, firstPython));
    const firstOther = inner.findIndex(({ kind }) => kind === "other");
    const called = inner.slice(0, Math.max(firstOther, 0)).findLast(({ kind }) => kind === "python");
    const isAsserting = inner.some(({ symbol }) => GIL_ASSERTION.test(symbol));
    const [, kind] = WAITS.find(([name]) => inner.some(({ symbol }) => name.test(symbol))) ?? [];
    const unhooked = kind && firstOther >= 0 && !called ? { kind, address: 0, holders: [] } : undefined;
    const known = wait ?? unhooked;
    const frames = thread.frames && this.framesOf(all);
    const library = this.libraryIn(codesIn(all));
    return {
      ...{ id, isMain, isPythons, hasGil, frames, library },
      call: this.callOf(thread.call, library),
      startedBy: this.callOf(thread.startedBy, library),
      destructorOf: destructorOf || undefined,
      test: test || undefined,
      holds: holds.map(({ kind, address, callers }) => ({
        kind,
        address: addressAt(address),
        place: this.placeOfLocking(callers, frames ?? []),
      })),
      wait: known && { ...known, address: addressAt(known.address) },
      pythonApi: this.libraryIn(inner)
        ? called || isAsserting
          ? (PUBLIC_FUNCTION.exec(called?.symbol ?? "")?.[0] ?? "")
          : undefined
        : undefined,
    };
  }
}
