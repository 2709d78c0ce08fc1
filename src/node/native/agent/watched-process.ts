/** Follows one Python process of a run, from its agent's events to its report. */

import { join } from "node:path";
import { messageOf } from "../../../base/problem.ts";
import type { NativeInspector, ProcessReport } from "../../../inspector/native-inspector.ts";
import type { Gap } from "../../../inspector/report/inspection.ts";
import type { Limit } from "../../../inspector/snapshot/limits.ts";
import type { AgentEvent } from "./events.ts";
import { FrozenCopy } from "./frozen-copy.ts";

const LONGEST_COMMAND = 80;
/** The moment after a run of a repeated test ends with the run's number. The agent reads the status of that copy. */
const RUN = "run-";
const IS_GROWING = 2;

const quoted = (command: string): string =>
  `"${command.length > LONGEST_COMMAND ? `${command.slice(0, LONGEST_COMMAND)}…` : command}"`;

export class WatchedProcess {
  /** Why the agent cannot work in this process. */
  refusal: string | undefined;
  hasExtensions = false;
  hasEnded = false;
  /** How many times it has answered a request for a copy. */
  answers = 0;
  command: string | undefined;
  private report: ProcessReport | undefined;
  private readonly gaps: Gap[] = [];
  private exiting: FrozenCopy | undefined;
  /** The latest copy, which tells what has grown if the process is killed. */
  private latest: FrozenCopy | undefined;
  private hasFailed = false;

  constructor(
    readonly id: number,
    private readonly folder: string,
    readonly inspector: NativeInspector,
  ) {}

  get name(): string {
    return this.command ? `Python's process ${quoted(this.command)}` : "A forked Python process";
  }

  onEvent({ type, detail }: AgentEvent): void {
    if (type === "started") this.command = detail;
    else if (type === "refused") this.refusal = detail;
    else if (type === "bound" || type === "forked") this.hasExtensions = true;
    else if (type === "idle") this.answers++;
    else if (type === "failed") this.fail(`its agent ${detail}`);
    else if (type === "cancelled") this.inspector.capture.cancelRuns();
    else if (type === "report") this.guarded(() => this.inspector.threads.add(detail));
    else if (type === "limit") this.inspector.capture.limits.add(detail as Limit);
    else if (type === "ended") this.hasEnded = true;
    else if (type === "frozen") this.guarded(() => this.onCopy(detail));
    else if (type === "unseen")
      this.gaps.push({
        what: `The command ${quoted(detail)} was not inspected`,
        reason: "os.system started it",
      });
  }

  private fail(reason: string): void {
    if (!this.hasFailed)
      this.gaps.push({
        what: `${this.name} was not wholly inspected`,
        reason: `${reason}. That is bindlab's fault, and not the program's`,
      });
    this.hasFailed = true;
  }

  private guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.fail(messageOf(error));
    }
  }

  private keep(copy: FrozenCopy | undefined): void {
    this.latest?.end();
    this.latest = copy;
  }

  private onCopy(detail: string): void {
    const [name = "", moment = "", size] = detail.split(" ");
    const copy = new FrozenCopy(join(this.folder, name));
    const { inspector } = this;
    try {
      if (moment === "running") {
        inspector.takeCensus(copy.ask);
        // A large process waits until its copy has ended.
        if (size !== "large") this.keep(copy);
      } else if (moment.startsWith(RUN)) {
        if (inspector.afterRun(copy.ask, Number(moment.slice(RUN.length)))) copy.end(IS_GROWING);
      } else if (moment === "fault") {
        const kind = inspector.onFault(copy.ask);
        if (kind)
          this.gaps.push({
            what: "One error has no finding",
            reason: `AddressSanitizer reported ${kind}, which bindlab cannot explain`,
          });
      } else if (moment === "refusal") {
        inspector.onRefusal(copy.ask);
      } else if (moment === "too-many-faults") {
        inspector.capture.limits.add("findings");
      } else if (moment === "stopped") {
        this.answers++;
        this.keep(copy);
      } else if (moment === "exiting") {
        this.keep(undefined);
        this.exiting = copy;
        inspector.beforeExit(copy.ask);
      } else {
        this.keep(undefined);
        this.report =
          moment === "exited" ? inspector.afterExit(copy.ask) : inspector.withoutExit(copy.ask, "aborted");
        this.exiting?.end();
      }
    } finally {
      if (copy !== this.latest && copy !== this.exiting) copy.end();
    }
  }

  /** For the end of the run. Ends the copies that are left. */
  conclude(isRunning: boolean): { report: ProcessReport | undefined; gaps: Gap[] } {
    const { name, latest = this.exiting, refusal } = this;
    if (!this.report && latest)
      this.guarded(() => {
        this.report = this.inspector.withoutExit(latest.ask, "running");
      });
    this.latest?.end();
    this.exiting?.end();
    let report = this.report ?? this.inspector.reportSoFar;
    this.guarded(() => {
      report = this.inspector.complete(report);
    });
    const gaps = [...this.gaps];
    if (refusal) gaps.push({ what: `${name} was not inspected`, reason: refusal });
    else if (this.hasExtensions && !this.hasFailed && !this.hasEnded && (isRunning || this.answers === 0)) {
      const what = `${name} was ${this.report ? "inspected only for threads and for what had grown earlier" : report ? "not inspected for leaks and growth" : "not inspected"}`;
      gaps.push({ what, reason: isRunning ? "it was still running" : "it was killed, or it crashed" });
    }
    if (this.report?.ending.moment === "aborted")
      gaps.push({
        what: `${name} was inspected for growth, but not for leaks`,
        reason: "it ended without Python's clean-up",
      });
    return { report, gaps };
  }
}
