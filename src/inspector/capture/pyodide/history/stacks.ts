import type { NativeFrame } from "../../../../runtime/events.ts";
import type { BoundFunction } from "../../../snapshot/definitions.ts";
import type { Limit } from "../../../snapshot/limits.ts";
import type { Limits } from "./limits.ts";

/** The C++ functions that were running, innermost first. Reading a stack takes longer than noting it did. */
export type Stack = () => NativeFrame[];

const AT_FIRST = 256;
const FOR_EACH_TEST = 16;

/** Noting the stack takes as long as a hundred allocations, so each bound function has only so many notes. */
export class Allowance {
  private readonly spent = new Map<BoundFunction | undefined, { count: number; test: string | undefined }>();

  constructor(
    private readonly note: () => Stack,
    private readonly context: {
      calls: { current: { function: BoundFunction } | undefined };
      tests: { current: string | undefined };
      limits: Limits;
    },
    /** What the report has to say if a check depends on a stack that is refused. */
    private readonly limit?: Limit,
  ) {}

  /** Nothing once the running function has had its share. */
  take(): Stack | undefined {
    const owner = this.context.calls.current?.function;
    const test = this.context.tests.current;
    let spent = this.spent.get(owner);
    if (!spent) {
      spent = { count: 0, test };
      this.spent.set(owner, spent);
    }
    if (spent.test !== test) {
      spent.test = test;
      spent.count = Math.min(spent.count, AT_FIRST - FOR_EACH_TEST);
    }
    if (spent.count++ < AT_FIRST) return this.note();
    if (this.limit) this.context.limits.reached(this.limit);
    return undefined;
  }
}
