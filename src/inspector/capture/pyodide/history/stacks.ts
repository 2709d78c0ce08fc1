import type { NativeFrame } from "../../../../runtime/events.ts";
import type { BoundFunction } from "../../../snapshot/definitions.ts";

/** The C++ functions that were running, innermost first. Reading it takes longer than noting it did. */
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
    },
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
    return spent.count++ < AT_FIRST ? this.note() : undefined;
  }
}
