/** Notices a function that works in place on an array which was converted for it. */

import { ARRAY, acceptedBy, bareType, splitTypes } from "../../../snapshot/cpp-types.ts";
import type { ArrayLayout } from "../arrays.ts";
import type { FaultLog } from "../fault-log.ts";
import type { RunningCall } from "../history/calls.ts";
import type { Overload } from "../history/definitions.ts";
import type { Extent } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";

/** What a parameter demands of an array. */
interface Demand {
  /** As `ArrayLayout.element`. */
  element: string | undefined;
  order: "C" | "F" | undefined;
}

interface Temporary {
  call: RunningCall;
  layout: ArrayLayout;
  data: Extent;
  digest: number;
  /** Known once the array has died. */
  wasChanged?: boolean;
}

function elementOf(type: string): string | undefined {
  const accepted = acceptedBy(type);
  if (accepted.kind === "float") return `f${accepted.bits[0] / 8}`;
  return accepted.kind === "integer" ? `${accepted.isSigned ? "i" : "u"}${accepted.bits[0] / 8}` : undefined;
}

function demandOf(parameter: string): Demand | undefined {
  const options = ARRAY.exec(bareType(parameter))?.[1];
  if (options === undefined) return undefined;
  const parts = splitTypes(options);
  // The order is a tag, or one of the flags that follow the element, which are NumPy's.
  const flags = Number(parts[1]);
  const order =
    flags & 1 || options.includes("c_contig")
      ? "C"
      : flags & 2 || options.includes("f_contig")
        ? "F"
        : undefined;
  return { element: parts.map(elementOf).find(Boolean), order };
}

export class ConvertedArrays {
  private readonly demands = new WeakMap<Overload, (Demand | undefined)[]>();
  private readonly temporaries = new Map<number, Temporary>();
  /** The arguments of the overload that ran, in the order of its parameters. */
  private readonly given = new WeakMap<RunningCall, number[]>();

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly faults: FaultLog,
  ) {}

  /** A function with a result may have changed its copy only on the way to that. */
  private demandsOf(overload: Overload): (Demand | undefined)[] {
    let demands = this.demands.get(overload);
    if (!demands) {
      const [result, ...parameters] = this.history.definitions.typesOf(overload);
      demands = result === "void" || result === "bool" ? parameters.map(demandOf) : [];
      this.demands.set(overload, demands);
    }
    return demands;
  }

  private digestOf({ start, size }: Extent): number {
    const bytes = this.process.memory.bytes.subarray(start, start + size);
    return bytes.reduce((digest, byte) => Math.imul(digest ^ byte, 0x01000193), 1);
  }

  /** For an array whose data C++ has not touched yet. */
  made(array: number, call: RunningCall): void {
    const { arrays } = this.process;
    const data =
      call.overload &&
      this.demandsOf(call.overload).some(Boolean) &&
      arrays.isNumpy(array) &&
      arrays.ownData(array);
    if (data && !this.temporaries.has(array))
      this.temporaries.set(array, {
        call,
        data,
        layout: arrays.layoutOf(array),
        digest: this.digestOf(data),
      });
  }

  died(object: number): void {
    const temporary = this.temporaries.size > 0 ? this.temporaries.get(object) : undefined;
    if (temporary) temporary.wasChanged ??= this.digestOf(temporary.data) !== temporary.digest;
  }

  ran(call: RunningCall, args: number[]): void {
    if (this.temporaries.size > 0) this.given.set(call, args);
  }

  leave(call: RunningCall): void {
    if (this.temporaries.size === 0) return;
    const own = [...this.temporaries].filter(([, temporary]) => temporary.call === call);
    for (const [array] of own) this.temporaries.delete(array);
    const { arrays } = this.process;
    const candidates = own.map(([, temporary]) => temporary);
    for (const [index, argument] of (this.given.get(call) ?? []).entries()) {
      const demand = call.overload && this.demandsOf(call.overload)[index];
      if (!demand || !arrays.isNumpy(argument)) continue;
      const { shape, element, orders } = arrays.layoutOf(argument);
      const isOtherType = (demand.element ?? element) !== element;
      if (!isOtherType && (!demand.order || orders.includes(demand.order))) continue;
      // The argument had to be converted before the function ran, so its copy is the first of that shape.
      const copy = candidates.findIndex(({ layout }) => layout.shape === shape);
      if (copy >= 0 && candidates.splice(copy, 1)[0]?.wasChanged) this.report(call, index, isOtherType);
    }
  }

  private report(call: RunningCall, index: number, isOtherType: boolean): void {
    this.faults.addMistake(`lost ${call.function.name} ${index}`, () => ({
      type: "lost-write-to-array",
      function: call.function,
      parameter: this.history.definitions.parameterName(call, index),
      differsIn: isOtherType ? "dtype" : "order",
      boundAt: call.overload?.stack?.(),
    }));
  }
}
