import type {
  BindingFault,
  Circumstances,
  DanglingFault,
  Fault,
  FaultOf,
  MemoryFault,
  Sequel,
} from "../../snapshot/faults.ts";
import type { Death } from "./history/glossary.ts";
import type { RunHistory } from "./history/history.ts";
import type { Stack } from "./history/stacks.ts";
import type { LiveProcess } from "./live-process.ts";

const MOST_SITES = 100;
/** This many frames tell apart the callers of a function of the standard library's. */
const FRAMES_OF_A_SITE = 12;

type Seen =
  (MemoryFault & Pick<FaultOf<"missing-return">, "frames" | "boundAt">) | DanglingFault | BindingFault;

/** Hands on the first fault of each site, and keeps quiet about what follows from a fault. */
export class FaultLog {
  readonly sequels: Sequel[] = [];
  private readonly sites = new Set<string>();
  private readonly reportedDeaths = new WeakSet<Death>();

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly handOn: (fault: Fault, needsObjects: boolean) => void,
  ) {}

  isNew(site: string): boolean {
    if (this.sites.has(site)) return false;
    if (this.sites.size >= MOST_SITES) this.history.limits.reached("findings");
    return this.sites.size < MOST_SITES;
  }

  /** Names the running destructor or bound function, as a part of a site. */
  get runningCode(): string {
    const { calls, lifetimes } = this.history;
    const { death } = lifetimes;
    return death ? `~${death.label}` : (calls.current?.function.name ?? "");
  }

  /** Whether the running call or destructor has had a fault, from which a further one would follow. */
  get isAlreadyReported(): boolean {
    const { calls, lifetimes } = this.history;
    const { death } = lifetimes;
    return !!calls.current?.alreadyReported || (death !== undefined && this.reportedDeaths.has(death));
  }

  /** Notes that the running call or destructor has a fault, and gives whether that fault is its first. */
  claimFirstFault(): boolean {
    const { calls, lifetimes } = this.history;
    const { death } = lifetimes;
    const isFirst = !this.isAlreadyReported;
    if (death) this.reportedDeaths.add(death);
    else if (calls.current) calls.current.alreadyReported = true;
    return isFirst;
  }

  get circumstances(): Circumstances {
    const { calls, lifetimes, tests } = this.history;
    const running = calls.current?.function;
    return {
      function: running,
      destructorOf: lifetimes.death?.label,
      library: running?.library ?? this.process.libraries.byDefault.identity,
      place: this.process.python.place(),
      test: tests.current,
    };
  }

  /** Gives whether the fault was handed on. */
  private add(site: string, needsObjects: boolean, describe: () => Seen): boolean {
    if (!this.isNew(site)) return false;
    this.sites.add(site);
    this.handOn({ ...describe(), site, during: this.circumstances }, needsObjects);
    return true;
  }

  addDangling(site: string, describe: () => DanglingFault): boolean {
    return this.add(site, true, describe);
  }

  addMistake(site: string, describe: () => BindingFault): void {
    this.add(site, false, describe);
  }

  /** `check` tells apart the different faults that one place in the code can have. */
  addMemoryError(check: string, stack: Stack | undefined, describe: () => MemoryFault): void {
    const { calls, lifetimes } = this.history;
    const frames = stack?.();
    const site = `${check} ${this.runningCode} ${JSON.stringify(frames?.slice(0, FRAMES_OF_A_SITE))}`;
    const overload = lifetimes.death ? undefined : calls.current?.overload;
    this.add(site, false, () => ({ ...describe(), frames, boundAt: overload?.stack?.() }));
  }

  addSequel(site: string, role: Sequel["role"]): void {
    const place = this.process.python.place();
    if (place) this.sequels.push({ site, role, place });
  }
}
