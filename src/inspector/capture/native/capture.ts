/** Takes snapshots of one native process, from the frozen copies that its agent makes. */

import type { Address } from "../../snapshot/address.ts";
import type { BoundFunction } from "../../snapshot/definitions.ts";
import type { CalledFunction, Growth } from "../../snapshot/growth.ts";
import { cleansUp } from "../../snapshot/libraries.ts";
import type { Lack, Limit } from "../../snapshot/limits.ts";
import { NO_OBJECTS, type ObjectGraph } from "../../snapshot/object-graph.ts";
import type { Moment, Snapshot } from "../../snapshot/snapshot.ts";
import { plainStore } from "../growth/gauge.ts";
import { survey } from "../walk/survey.ts";
import { BoundObjects } from "./bound-objects.ts";
import { Census } from "./census.ts";
import { codeSitesOf } from "./code-sites.ts";
import { readFault } from "./faults.ts";
import { FrozenMoment } from "./frozen-moment.ts";
import type { Ask } from "./frozen-process.ts";
import type { Installation } from "./installation.ts";
import { libraryWith } from "./libraries.ts";
import { readLosses } from "./losses.ts";
import { RunRecords } from "./run-records.ts";
import { readRunningThreads } from "./running-threads.ts";
import { type Scope, stoppedProcessOf } from "./stopped-process.ts";

const BLIND_TO: Lack[] = ["unbound-code", "other-threads", "python-containers", "unmet-deadlocks"];
/** With more wrappers alive as the exit begins, that moment gets no graph. */
const MOST_WRAPPERS_BEFORE_EXIT = 50_000;
const NONE = new Float64Array();

export class NativeCapture {
  readonly records: RunRecords;
  readonly limits = new Set<Limit>();
  private readonly census = new Census(this.limits);
  /** The times at which the first run of each repeated test began and ended. */
  private readonly warmUps: { began: number; ended: number }[] = [];
  private repeating: { test: string | undefined; began: number; ended: number } | undefined;

  /** `lacks` has what this way of running cannot check. */
  constructor(
    installation: Installation,
    private readonly lacks: Lack[],
  ) {
    this.records = new RunRecords(installation);
  }

  get lacksSoFar(): Lack[] {
    return [...this.lacks, ...BLIND_TO, ...this.limits];
  }

  open(ask: Ask): FrozenMoment {
    return new FrozenMoment(ask, this.records);
  }

  weighStores(moment: FrozenMoment, isLast: boolean): void {
    if (isLast) this.endRuns();
    this.census.take(moment, new BoundObjects(moment), { isLast });
  }

  /** `run` counts from 0, which is a repeated test's warm-up. Gives whether a store has grown in every run so far. */
  afterRun(moment: FrozenMoment, run: number): boolean {
    const { callsBeforeTest: began, calls: ended } = moment.facts;
    if (this.repeating?.began !== began) this.endRuns();
    if (run === 0) this.repeating = { test: this.records.tests.findLast(Boolean), began, ended };
    return this.census.take(moment, new BoundObjects(moment), { run });
  }

  /** For a test that has failed in a later run. What its runs have lost may or may not be lost again. */
  cancelRuns(): void {
    this.limits.add("unrepeatable-tests");
    this.census.afterTest(undefined);
    this.repeating = undefined;
  }

  private endRuns(): void {
    if (this.repeating) this.warmUps.push(this.repeating);
    this.census.afterTest(this.repeating?.test);
    this.repeating = undefined;
  }

  /** For the copy that an AddressSanitizer report has made. `unexplained` is the kind of a report that gives no fault. */
  atFault(moment: FrozenMoment): { snapshot: Snapshot; unexplained: string | undefined } {
    const outline = this.outline("running", moment);
    const { fault, kind, wrappers, grave } = readFault(moment, outline.defaultLibrary);
    moment.heap.grave = grave;
    const scope = {
      hasVariables: false,
      survivors: () => NONE,
      wrappers: Float64Array.from(wrappers),
      definitions: [],
      lost: new Set<Address>(),
    };
    const objects = survey(stoppedProcessOf(moment, new BoundObjects(moment), scope), "running");
    return {
      snapshot: { ...outline, objects, faults: fault ? [fault] : [] },
      unexplained: fault ? undefined : kind,
    };
  }

  private outline(moment: Moment, { frozen }: FrozenMoment): Snapshot {
    const { extensions, tests } = this.records;
    // A question may have added to these.
    const facts = frozen.row("facts");
    const limits: [number, Lack][] = [
      [facts.hasLostHistory, "history"],
      [facts.hasSkippedCensuses, "censuses"],
      [facts.unreadableObjects, "unreadable-objects"],
    ];
    return {
      moment,
      modules: extensions.map(({ name, library, mapped }) => ({
        name,
        library,
        isUninstrumented: !mapped?.file.isSanitized,
      })),
      defaultLibrary: {
        ...(extensions[0]?.library ?? libraryWith(0, 0)),
        ...(extensions[1] && { binary: undefined }),
      },
      tests,
      faults: [],
      sequels: [],
      lacks: [...this.lacksSoFar, ...limits.flatMap(([isReached, lack]) => (isReached ? lack : []))],
    };
  }

  private growthAt(moment: FrozenMoment, objects: BoundObjects): Growth {
    const { records } = this;
    const [losses, gauges] = [readLosses(moment, objects), this.census.suspects(moment)];
    const allocations = gauges.flatMap((gauge) => [...gauge.allocations.values()]);
    const sites = codeSitesOf(records, [
      ...new Set(
        [...losses.map(({ site }) => site), ...allocations].flatMap(({ stack }) =>
          stack?.length ? [stack] : [],
        ),
      ),
    ]);
    const called = new Map<BoundFunction | undefined, CalledFunction>();
    for (const { bound, row } of records.functions)
      if (row.calls)
        called.set(bound, { ...bound, calls: row.calls, boundAt: undefined, makesWrappers: !!row.makes });
    const lookups = {
      called: (bound: BoundFunction | undefined) => called.get(bound),
      site: (stack: number[] | undefined) => stack && sites.get(stack),
    };
    return {
      losses: losses.map(({ site, ...loss }) => ({
        ...loss,
        function: called.get(site.function?.bound),
        place: site.place,
        test: records.tests[site.test] || undefined,
        site: sites.get(site.stack),
        isWarmUp: this.warmUps.some(({ began, ended }) => loss.time > began && loss.time <= ended),
      })),
      stores: gauges.map((gauge) => ({ ...plainStore(gauge, lookups), areUsersGuessed: true })),
      liveBytes: moment.frozen.rows("liveBytes").map(({ time, bytes }) => [time, Math.max(bytes, 0)]),
    };
  }

  /** For a process that has had no exit to show what survives. */
  withoutExit(moment: FrozenMoment, ending: "running" | "aborted"): Snapshot {
    const growth = this.growthAt(moment, new BoundObjects(moment));
    return { ...this.outline(ending, moment), growth };
  }

  /** The graph as the exit begins. Without `isWhole`, it has only the functions that may capture their module. */
  objectsAt(moment: FrozenMoment, isWhole: boolean): ObjectGraph {
    const objects = new BoundObjects(moment);
    const wrappers = isWhole ? objects.wrappers(MOST_WRAPPERS_BEFORE_EXIT) : undefined;
    if (isWhole && !wrappers) this.limits.add("crowded-exit");
    const scope: Scope = {
      hasVariables: !!wrappers,
      survivors: () => NONE,
      wrappers: wrappers ?? NONE,
      definitions: [...moment.frozen.cells("moduleCaptures")],
      lost: new Set(),
    };
    return survey(stoppedProcessOf(moment, objects, scope), "exiting");
  }

  /** The snapshots from just after and just before Python's clean-up. */
  atExit(moment: FrozenMoment, exiting: FrozenMoment | undefined): [after: Snapshot, before: Snapshot] {
    const { frozen } = moment;
    const objects = new BoundObjects(moment);
    const growth = this.growthAt(moment, objects);
    const definitions = frozen.rows("definitions").filter(({ library }) => cleansUp(libraryWith(library, 0)));
    const wrappers = objects.wrappers() ?? NONE;
    const hasWrappers = wrappers.some((each) => {
      const { library = 0, isOfImport } = moment.heap.objectAt(each) ?? {};
      return !isOfImport || cleansUp(libraryWith(library, 0));
    });
    // CPython and other packages leave many objects behind, which matter only if something of a binding's is left too.
    const isAnythingLeft = hasWrappers || definitions.length > 0 || frozen.cells("raised").length > 0;
    const scope: Scope = {
      hasVariables: false,
      survivors: () => (isAnythingLeft ? frozen.cells("survivors") : NONE),
      wrappers: isAnythingLeft ? wrappers : NONE,
      definitions: definitions.map(({ object }) => object),
      lost: new Set(growth.losses.flatMap(({ parts }) => parts)),
    };
    const after = survey(stoppedProcessOf(moment, objects, scope), "exited");
    const before = exiting ? this.objectsAt(exiting, hasWrappers) : NO_OBJECTS;
    const outline = this.outline("exited", moment);
    return [
      {
        ...outline,
        objects: after,
        growth,
        runningThreads: isAnythingLeft ? readRunningThreads(moment) : [],
      },
      { ...outline, moment: "exiting", objects: before },
    ];
  }
}
