import type { Probe, ProbeEvents } from "../probe.ts";

// Enough for the holders of one object. A fixture that is passed to everything stops there.
const MOST_PARTNERS = 16;

interface Sighting {
  /** The test in which C++ first saw the object. Each test is an index into `all`. */
  first: number;
  passedTo: ReadonlyMap<number, number> | undefined;
}

/** Tells which test caused a finding. A leak shows only at the exit, long after that test. */
export class TestLedger {
  /** The probe names a test by its index here. An entry is empty for the time between tests. */
  readonly all = [""];
  /** For an object, the test in which it was first passed to a method of each other object. */
  private readonly passedTo = new Map<number, Map<number, number>>();

  constructor(private readonly probe: Probe) {}

  get current(): string | undefined {
    return this.all.at(-1) || undefined;
  }

  enter(test: string): void {
    this.all.push(test);
  }

  /** For an object that C++ gives to Python. The probe itself sees to the arguments of a call. */
  see(object: number): void {
    if (this.current) this.probe.ask("recordTest", object);
  }

  forget(object: number): void {
    this.passedTo.delete(object);
  }

  get events() {
    return {
      test_number: () => (this.current ? this.all.length - 1 : 0),
      passed: (object, holder) => {
        const holders = this.passedTo.get(object) ?? new Map<number, number>();
        if (!holders.has(holder) && holders.size < MOST_PARTNERS) holders.set(holder, this.all.length - 1);
        this.passedTo.set(object, holders);
      },
    } satisfies Partial<ProbeEvents>;
  }

  sightingOf(object: number): Sighting | undefined {
    const first = this.probe.ask("firstTestOf", object);
    return first ? { first, passedTo: this.passedTo.get(object) } : undefined;
  }
}
