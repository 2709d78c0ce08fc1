/** One run of a command with the agent in each of its Python processes. */

import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { readIfThere } from "../../../../scripts/lock.js";
import { type Disk, Installation } from "../../../inspector/capture/native/installation.ts";
import { joinProcesses, NativeInspector, type NativeOptions } from "../../../inspector/native-inspector.ts";
import type { Inspection } from "../../../inspector/report/inspection.ts";
import { formatFinding } from "../../../inspector/report/inspection-text.ts";
import { formatStacks } from "../../../inspector/report/thread-views.ts";
import type { NativeFrame } from "../../../runtime/events.ts";
import { discard, partialPath } from "../../files/scratch.ts";
import { EventFile } from "./events.ts";
import { WatchedProcess } from "./watched-process.ts";

const POLL_MS = 10;
/** For an answer to a request, and for a child that ends just after the command. */
const PATIENCE_MS = { answer: 5000, child: 1000 };
/** LD_PRELOAD has no way to quote these. */
const SEPARATORS = /[\s:]/;

export class AgentRun {
  private readonly folder: string;
  private readonly agent: string;
  private readonly events: EventFile;
  private readonly installation: Installation;
  private readonly all: WatchedProcess[] = [];
  private readonly byId = new Map<number, WatchedProcess>();
  private readonly timer: ReturnType<typeof setInterval>;
  /** The signals that ask an agent for a copy and for its stacks. Their numbers depend on the C library. */
  private readonly requests: { bound?: number; stacks?: number } = {};
  /** Is called once, when the threads of some process can never go on. */
  onDeadlock: (() => void) | undefined;

  /** With no `options`, the agent keeps no history, and tells only of a crash or a hang. */
  constructor(
    agent: string,
    disk: Disk,
    private readonly options: NativeOptions | undefined,
  ) {
    this.folder = partialPath(SEPARATORS.test(tmpdir()) ? "/tmp" : tmpdir());
    mkdirSync(this.folder, { mode: 0o700 });
    this.agent = SEPARATORS.test(agent) ? join(this.folder, basename(agent)) : agent;
    if (this.agent !== agent) symlinkSync(agent, this.agent);
    if (!options) writeFileSync(join(this.folder, "no-history"), "");
    this.events = new EventFile(join(this.folder, "events"));
    this.installation = new Installation(disk);
    this.timer = setInterval(() => this.readEvents(), POLL_MS);
  }

  /** The variables that load the agent. It removes them again before the program can see them. */
  variablesOver({ LD_PRELOAD }: NodeJS.ProcessEnv): Record<string, string> {
    return {
      LD_PRELOAD: LD_PRELOAD === undefined ? this.agent : `${this.agent}:${LD_PRELOAD}`,
      BINDLAB_AGENT: `${process.pid}:${this.folder}`,
    };
  }

  private readEvents(): void {
    for (const event of this.events.read()) {
      let watched = this.byId.get(event.process);
      // A process keeps its ID when it replaces its program, and an ID may be used again.
      if (!watched || event.type === "started" || event.type === "forked") {
        watched = new WatchedProcess(
          event.process,
          this.folder,
          new NativeInspector(
            this.installation,
            this.options ?? { lacks: [], hasAddOns: false, drawsGraph: false },
          ),
        );
        this.byId.set(event.process, watched);
        this.all.push(watched);
      }
      if (event.type === "bound" || event.type === "stacks") this.requests[event.type] = Number(event.detail);
      watched.onEvent(event);
    }
    const { onDeadlock } = this;
    if (!onDeadlock || !this.isDeadlocked) return;
    this.onDeadlock = undefined;
    onDeadlock();
  }

  private get isDeadlocked(): boolean {
    return this.all.some(({ inspector }) => inspector.threads.has("deadlock"));
  }

  /** The IDs of processes that have died may be those of strangers by now, which do not have the agent. */
  private isRunning({ id, hasEnded }: WatchedProcess): boolean {
    try {
      return !hasEnded && !!readIfThere(`/proc/${id}/maps`)?.includes(basename(this.agent));
    } catch {
      return false;
    }
  }

  private async until(isDone: () => boolean, patience: number): Promise<void> {
    for (let waited = 0; !isDone() && waited < patience; waited += POLL_MS) await sleep(POLL_MS);
  }

  /** Sends a signal to each Python process that is still running, apart from one that has had it. */
  signalAll(signal: NodeJS.Signals, except: number | undefined): void {
    this.send(
      signal,
      [...this.byId.values()].filter(({ id }) => id !== except),
    );
  }

  private send(signal: NodeJS.Signals | number, among: WatchedProcess[]): void {
    for (const { id } of among.filter((each) => this.isRunning(each))) {
      try {
        process.kill(id, signal);
      } catch {
        // The process has ended meanwhile.
      }
    }
  }

  /** Has each process make a copy of itself, before it is ended from outside. */
  async requestCopies(): Promise<void> {
    this.readEvents();
    const asked = new Map(
      [...this.byId.values()].flatMap((each) => (each.hasExtensions ? [[each, each.answers]] : [])),
    );
    if (this.requests.bound) this.send(this.requests.bound, [...asked.keys()]);
    const hasAnswered = ([each, before]: [WatchedProcess, number]) =>
      each.answers > before || !this.isRunning(each);
    await this.until(() => [...asked].every(hasAnswered), PATIENCE_MS.answer);
  }

  /**
   * Says where the threads stand, for a run that is about to be ended from outside. A deadlock of an inspected run is
   * left to its finding. `isOwn` tells the command of a process that only starts the user's.
   */
  async describeHang(isOwn: (command: string) => boolean = () => false): Promise<string> {
    this.readEvents();
    if (this.isDeadlocked)
      return this.options
        ? ""
        : this.all.flatMap(({ inspector }) => inspector.deadlocks.map(formatFinding)).join("");
    const asked = [...this.byId.values()].filter(
      (each) => !isOwn(each.command ?? "") && this.isRunning(each),
    );
    if (this.requests.stacks) this.send(this.requests.stacks, asked);
    const hasAnswered = (each: WatchedProcess) =>
      !!each.refusal || each.inspector.threads.has("stacks") || !this.isRunning(each);
    await this.until(() => asked.every(hasAnswered), PATIENCE_MS.answer);
    const texts = asked.map(({ name, inspector }) => {
      const { stacks } = inspector.threads;
      return stacks.length > 0
        ? `${asked.length > 1 ? name : "The program"} was stopped here:\n${formatStacks(stacks)}`
        : "";
    });
    return texts.join("");
  }

  /** Why the agent cannot work in the process with this ID. */
  refusalOf(id: number | undefined): string | undefined {
    this.readEvents();
    return this.byId.get(id ?? 0)?.refusal;
  }

  /** The C++ stack of the last process that crashed. */
  get crashStack(): NativeFrame[] {
    this.readEvents();
    return (
      this.all.findLast(({ inspector }) => inspector.threads.has("crash"))?.inspector.threads.crashStack ?? []
    );
  }

  get hasSeenPython(): boolean {
    this.readEvents();
    return this.all.length > 0;
  }

  get hasSeenExtension(): boolean {
    return this.all.some(({ hasExtensions }) => hasExtensions);
  }

  /** For when the command has ended. `declared` has the modules that were built for the run. */
  async finish(declared: string[] = []): Promise<Inspection> {
    this.readEvents();
    const isAwaited = (each: WatchedProcess) => each.hasExtensions && this.isRunning(each);
    await this.until(() => !this.all.some(isAwaited), PATIENCE_MS.child);
    await this.requestCopies();
    this.readEvents();
    clearInterval(this.timer);
    const results = this.all.map((each) =>
      each.conclude(this.byId.get(each.id) === each && this.isRunning(each)),
    );
    // A process that left no report may have imported any of the modules.
    const areImportsKnown = this.all.every((each, at) => !each.hasExtensions || results[at]?.report);
    const inspection = joinProcesses(
      results.flatMap(({ report }) => report ?? []),
      areImportsKnown ? declared : [],
    );
    const gaps = new Map(results.flatMap((result) => result.gaps).map((gap) => [JSON.stringify(gap), gap]));
    return { ...inspection, gaps: [...gaps.values()] };
  }

  /** The copies that are left end by themselves once the folder is gone. */
  close(): void {
    clearInterval(this.timer);
    this.events.close();
    discard(this.folder);
  }
}
