/** Gives each memory error its cause, and the lines that belong to it. */

import type { FaultOf, MemoryFault, Subject } from "../../snapshot/faults.ts";
import { at, within } from "../causes.ts";
import type { MemoryCause, MemoryDiagnosis } from "../diagnosis.ts";

type Seen = FaultOf<MemoryFault["type"]>;

/** No single load or store is wider than this. */
const WIDEST_ACCESS = 16;

function strayAccess(fault: FaultOf<"stray-access">): MemoryCause {
  const { subject, offset, size, isWrite } = fault;
  const access = { subject, offset, size, isWrite };
  if (subject.kind === "local" && subject.ended) return { cause: "ended-local", ...access };
  // Such an access began in memory that has no gap after it, such as a std::string's.
  const beganElsewhere = offset < -WIDEST_ACCESS && size > WIDEST_ACCESS && offset + size > -WIDEST_ACCESS;
  return {
    cause: "out-of-bounds",
    side: beganElsewhere ? "from-elsewhere" : offset < 0 ? "before" : "past",
    ...access,
  };
}

function arithmetic({ left, operator, right, of }: FaultOf<"arithmetic">): MemoryCause {
  const isWiderElsewhere = /^(unsigned )?long$/.test(of.canonical) && of.bits < 64;
  if (operator !== "shift") {
    const isByZero = operator === "/" && right === 0n;
    const cause = isByZero ? "division-by-zero" : "overflow";
    return { cause, left, operator, right, of, isOnlyOn32Bits: isWiderElsewhere && !isByZero };
  }
  const [value = 0n, by] = [left, right];
  const isTooFar = by >= of.bits;
  const why =
    by < 0 ? "negative-count" : isTooFar ? "too-far" : value < 0 ? "negative-value" : "does-not-fit";
  const fitsIn64Bits = by >= 0 && by < 64 && why !== "negative-value";
  return { cause: "bad-shift", value, by, of, why, isOnlyOn32Bits: isWiderElsewhere && fitsIn64Bits };
}

function causeOf(fault: Seen): MemoryCause {
  switch (fault.type) {
    case "stray-access":
      return strayAccess(fault);
    case "arithmetic":
      return arithmetic(fault);
    case "wrong-deallocator": {
      const how = fault.allocator === fault.freedAs ? "wrong-type" : "wrong-deallocator";
      return { ...fault, cause: "mismatched-free", how };
    }
    case "free-of-no-block":
      return { ...fault, cause: "mismatched-free", how: "no-block" };
    case "bad-index":
      return { ...fault, cause: fault.type };
    case "double-free":
      return { ...fault, cause: fault.type };
    case "never-written":
      return { ...fault, cause: fault.type };
    case "bad-downcast":
      return { ...fault, cause: fault.type };
    case "missing-return":
      return { cause: fault.type };
  }
}

/** The object whose allocation or declaration explains the error. */
function sourceOf(cause: MemoryCause): Partial<Subject> {
  if (cause.cause === "double-free") return { allocation: cause.block?.allocation };
  if (cause.cause === "out-of-bounds" && cause.side === "from-elsewhere") return {};
  return ("subject" in cause && cause.subject) || {};
}

export function explainMemoryError(fault: Seen): MemoryDiagnosis {
  const { during } = fault;
  const cause = causeOf(fault);
  const source = sourceOf(cause);
  const firstFree = fault.type === "double-free" ? fault.first : undefined;
  const { name, line } = (source.kind === "local" && source.variable) || {};
  return {
    ...cause,
    kind: "memory",
    during,
    library: during.library,
    local: name && line ? { name, line } : undefined,
    places: [
      ...at("declared", source.declared),
      ...at("allocated", source.allocation?.place),
      ...at("freed", firstFree?.place),
      ...at("called", during.place),
    ],
    stacks: [
      ...within("happened", fault.frames),
      ...within("allocated", source.allocation?.frames),
      ...within("freed", firstFree?.frames),
      ...within("bound", fault.boundAt),
    ],
  };
}
