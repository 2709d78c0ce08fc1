/** Reads the agent's reports on threads. `native/agent/threads/descriptions.cpp` writes them. */

import type { NativeFrame } from "../../../runtime/events.ts";
import type { LoadedModule } from "../../snapshot/snapshot.ts";
import type { LockKind, Phase, ThreadFault, ThreadState } from "../../snapshot/threads.ts";
import { crashFramesOf } from "./code-sites.ts";
import type { Installation } from "./installation.ts";
import { libraryWith } from "./libraries.ts";
import { addressAt } from "./memory.ts";
import { type DescribedThread, type LoadedFile, ThreadReader } from "./thread-states.ts";

interface Report {
  /** `stacks` answers a request, and the others are as in `ThreadFault`. */
  type: ThreadFault["type"] | "stacks";
  phase: Phase;
  files: LoadedFile[];
  threads: DescribedThread[];
  /** The threads that did not answer the signal. */
  silent?: DescribedThread[];
  subject?: string;
  object?: number;
}

function faultOf({ type, phase, subject = "", object = 0 }: Report, threads: ThreadState[]): ThreadFault[] {
  const [thread, taker] = threads;
  if (!thread || type === "stacks") return [];
  if (type === "deadlock") return [{ type, phase, threads }];
  if (type === "missing-gil") return [{ type, phase, thread, api: subject, object: addressAt(object) }];
  if (type === "late-gil") return [{ type, phase, thread, others: threads.slice(1) }];
  if (type === "crash") return [{ type, phase, thread }];
  return taker ? [{ type, phase, lock: subject as LockKind | "join", withGil: thread, taker }] : [];
}

export class ThreadReports {
  private readonly reports: Report[] = [];

  constructor(private readonly installation: Installation) {}

  /** The addresses are looked up later, all at once, since that is slow. */
  add(json: string): void {
    this.reports.push(JSON.parse(json));
  }

  has(type: Report["type"]): boolean {
    return this.reports.some((report) => report.type === type);
  }

  private read(reports: Report[]): [Report, ThreadState[]][] {
    const files = reports.at(-1)?.files ?? [];
    const threadsOf = ({ threads, silent = [] }: Report) => [...threads, ...silent];
    const reader = new ThreadReader(this.installation, files, reports.flatMap(threadsOf));
    return reports.map((report) => [report, threadsOf(report).map((thread) => reader.stateOf(thread))]);
  }

  get faults(): ThreadFault[] {
    return this.read(this.reports.filter(({ type }) => type !== "stacks")).flatMap((each) =>
      faultOf(...each),
    );
  }

  /** All the threads, as they were when bindlab last asked. */
  get stacks(): ThreadState[] {
    return this.read(this.reports.filter(({ type }) => type === "stacks").slice(-1))[0]?.[1] ?? [];
  }

  get crashStack(): NativeFrame[] {
    const { files = [], threads = [] } = this.reports.find(({ type }) => type === "crash") ?? {};
    const stack = (threads[0]?.frames ?? []).flatMap((address) => {
      if (typeof address !== "number") return [];
      const file = files.find(({ start, end }) => address >= start && address < end);
      return file ? { path: file.path, offset: address - file.base } : [];
    });
    return crashFramesOf(this.installation, stack);
  }

  /** For a process that has left no copy of itself. */
  get modules(): LoadedModule[] {
    return (this.reports.at(-1)?.files ?? []).flatMap(({ module, library = 0, path }) => {
      if (!module) return [];
      const { installedBinary: binary } = this.installation.fileAt(path);
      return { name: module, library: { ...libraryWith(library, 0), binary }, isUninstrumented: !!binary };
    });
  }
}
