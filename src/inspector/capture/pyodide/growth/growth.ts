/** Records memory that grows, and turns the records into a snapshot's plain data after the exit. */

import { firstWhere } from "../../../../base/first-where.ts";
import { groupBy } from "../../../../base/group-by.ts";
import type { BoundFunction } from "../../../snapshot/definitions.ts";
import type { CalledFunction, Curve, Growth } from "../../../snapshot/growth.ts";
import { type Gauge, type Lookups, plainStore } from "../../growth/gauge.ts";
import type { RunHistory } from "../history/history.ts";
import type { Stack } from "../history/stacks.ts";
import type { LiveProcess } from "../live-process.ts";
import type { Modules } from "../modules.ts";
import { Births } from "./births.ts";
import { tallyCalls } from "./call-tallies.ts";
import { Census } from "./census.ts";
import { readLosses } from "./losses.ts";

/** Reading a stack is slow, and a leak's stacks are nearly all alike. */
const MOST_STACKS_OF_A_KIND = 32;

export class GrowthRecorder {
  private readonly census: Census;
  private readonly births: Births;
  private gauges: Gauge<Stack>[] = [];
  /** The times at which the first run of each repeated test began and ended, in turn. */
  private readonly warmUps: number[] = [];
  /** An installed test has no line of the user's, so a loss is matched with its test by time. */
  private readonly testEnds: { time: number; test: string | undefined }[] = [];
  private lastRun = { began: 0, ended: 0, isRepeated: false };

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly modules: Modules,
  ) {
    this.census = new Census(process, history);
    this.births = new Births(history.glossary, process.noteStack);
  }

  get events() {
    return { ...this.census.events, ...this.births.events };
  }

  died(object: number): void {
    this.census.died(object);
  }

  /** For a test that is about to have its first run, or has had its last. */
  changeTest(): void {
    const { calls, tests } = this.history;
    this.census.afterTest(tests.current);
    this.testEnds.push({ time: calls.begun, test: tests.current || undefined });
    this.lastRun = { began: calls.begun, ended: calls.begun, isRepeated: false };
  }

  /** `run` counts from 0, which is the warm-up. Gives whether a store has grown in each run so far. */
  afterRun(run: number): boolean {
    const { memory, probe } = this.process;
    const { lastRun, warmUps } = this;
    if (!probe.loaded) return false;
    if (run === 0) {
      lastRun.ended = this.history.calls.begun;
      // The next runs get their own samples of stacks, however often other tests have made the same calls.
      memory.setWord(probe.facts.round, memory.word(probe.facts.round) + 1);
    } else if (!lastRun.isRepeated) {
      lastRun.isRepeated = true;
      warmUps.push(lastRun.began, lastRun.ended);
    }
    return this.census.afterRun(run);
  }

  /** For a test that has failed in a later run. What its runs have lost may or may not be lost again. */
  cancelRuns(): void {
    this.history.limits.reached("unrepeatable-tests");
    this.census.afterTest(undefined);
    if (this.lastRun.isRepeated) this.warmUps.length -= 2;
  }

  private testAt(time: number): string | undefined {
    const { testEnds } = this;
    return testEnds[firstWhere(testEnds.length, (index) => (testEnds[index]?.time ?? 0) >= time)]?.test;
  }

  private isWarmUp(time: number): boolean {
    return firstWhere(this.warmUps.length, (index) => (this.warmUps[index] ?? 0) >= time) % 2 === 1;
  }

  beforeExit(): void {
    if (this.process.probe.loaded) this.gauges = this.census.finish();
  }

  afterExit(): Growth | undefined {
    const { process, history, gauges } = this;
    if (!process.probe.loaded) return undefined;
    const losses = readLosses(process, history, this.births);
    const kinds = groupBy(losses, (loss) => loss.function).flatMap((all) =>
      groupBy(all, ({ what }) => (what.kind === "block" ? Math.clz32(what.size) : what.label)),
    );
    for (const alike of kinds)
      if (!alike.some(({ stack }) => stack)) for (const loss of alike) loss.stack = loss.likelyStack;
    const sampled = kinds.flatMap((alike) =>
      alike.filter(({ stack }) => stack).slice(-MOST_STACKS_OF_A_KIND),
    );
    const users = gauges.flatMap(({ users, allocations }) => [...users.values(), ...allocations.values()]);
    const lookups = this.lookups(
      [...sampled, ...users].flatMap(({ stack }) => stack ?? []),
      new Set([
        ...losses.map((loss) => loss.function),
        ...gauges.flatMap(({ users, allocations }) => [
          ...users.keys(),
          ...[...allocations.values()].map(({ by }) => by),
        ]),
      ]),
    );
    const liveBytes: Curve = [];
    process.probe.list("listLiveBytes", (time, bytes) => liveBytes.push([time, bytes]));
    return {
      losses: losses.map(({ stack, likelyStack: _, ...loss }) => ({
        ...loss,
        function: lookups.called(loss.function),
        site: lookups.site(stack),
        test: loss.place?.test ?? this.testAt(loss.time),
        isWarmUp: this.isWarmUp(loss.time),
      })),
      stores: gauges.map((gauge) => plainStore(gauge, lookups)),
      liveBytes,
    };
  }

  private lookups(stacks: Stack[], functions: Set<BoundFunction | undefined>): Lookups<Stack> {
    const bindings = new Map<BoundFunction | undefined, Stack>();
    for (const { function: bound, stack, runs } of this.history.definitions.byKey.values())
      if (stack && functions.has(bound) && (runs > 0 || !bindings.has(bound))) bindings.set(bound, stack);
    const sites = this.modules.sitesOf([...stacks, ...bindings.values()]);
    const site = (stack: Stack | undefined) => stack && sites.get(stack);
    const tally = tallyCalls(this.process, this.history);
    const describe = (bound: BoundFunction): CalledFunction => ({
      ...bound,
      calls: tally(bound),
      boundAt: site(bindings.get(bound))?.place,
      makesWrappers: this.history.calls.wrapperMakers.has(bound) || bound.name.endsWith(".__init__"),
    });
    const called = new Map([...functions].map((bound) => [bound, bound && describe(bound)]));
    return { site, called: (bound) => called.get(bound) };
  }
}
