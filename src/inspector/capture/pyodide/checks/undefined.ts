/** Reads the failures of UndefinedBehaviorSanitizer's checks. Their records are as in LLVM's ubsan_handlers.h. */

import { type Address, toAddress } from "../../../snapshot/address.ts";
import { tidyName } from "../../../snapshot/cpp-names.ts";
import type { IntegerType, MemoryFault, Operator } from "../../../snapshot/faults.ts";
import { demangledName, objectBehind } from "../../debug-info/rtti.ts";
import type { FaultLog } from "../fault-log.ts";
import type { LiveProcess } from "../live-process.ts";
import { withoutAddress } from "../located.ts";
import { WORD } from "../memory.ts";
import { pointerOf } from "../stopped/portable-memory.ts";
import type { Bounds } from "./bounds.ts";
import type { Subjects } from "./subjects.ts";
import { VERDICT, type Verdict } from "./verdict.ts";

const FIRST_TYPE = 3 * WORD;
const OPERATORS: Record<string, Operator> = {
  add_overflow: "+",
  sub_overflow: "-",
  mul_overflow: "*",
  divrem_overflow: "/",
  shift_out_of_bounds: "shift",
};

type Type = IntegerType & { isSigned: boolean };

export class UndefinedBehaviour {
  constructor(
    private readonly process: LiveProcess,
    private readonly faults: FaultLog,
    private readonly bounds: Bounds,
    private readonly subjects: Subjects,
  ) {}

  private typeIn(record: number, index = 0): Type {
    const { memory } = this.process;
    const descriptor = memory.word(record + FIRST_TYPE + index * WORD);
    const info = memory.byte(descriptor + 2);
    // As in `'size_t' (aka 'unsigned long')`.
    const [, name = "", , canonical = name] = memory.text(descriptor + WORD).split("'");
    const bare = (type: string) => tidyName(type.replace(/^(const |volatile )+/, ""));
    return {
      name: bare(name),
      canonical: bare(canonical),
      bits: 2 ** (info >> 1),
      isSigned: (info & 1) !== 0,
    };
  }

  /** A value that is wider than a pointer is passed by its address. */
  private valueOf(handle: number, { bits, isSigned }: Type): bigint {
    const words = bits > 32 ? this.process.memory.wordsAt(handle, bits / 32) : [handle >>> 0];
    const value = words.reduceRight((total, word) => (total << 32n) | BigInt(word), 0n);
    return isSigned ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
  }

  private downcast(object: number, wanted: number): MemoryFault {
    const { portableMemory: memory } = this.process;
    const whole = objectBehind(memory, toAddress(object), toAddress(wanted));
    const nameOf = (typeInfo: Address) => tidyName(demangledName(memory, typeInfo));
    const subject = this.subjects.holding(whole ? pointerOf(whole.start) : object, 0);
    return {
      type: "bad-downcast",
      actual: whole ? nameOf(whole.typeInfo) : "",
      target: nameOf(toAddress(wanted)),
      subject: subject && withoutAddress(subject),
    };
  }

  private faultOf(check: string, record: number, first: number, second: number): MemoryFault {
    if (check === "missing_return") return { type: "missing-return" };
    if (check === "downcast") return this.downcast(first, second);
    const of = this.typeIn(record);
    const left = this.valueOf(first, of);
    const operator = OPERATORS[check];
    // The only other check is of a negation, which has one operand.
    if (!operator) return { type: "arithmetic", left: undefined, operator: "-", right: left, of };
    const right = this.valueOf(second, operator === "shift" ? this.typeIn(record, 1) : of);
    return { type: "arithmetic", left, operator, right, of };
  }

  failed(check: string, record: number, first: number, second: number): Verdict {
    if (check === "out_of_bounds") {
      const { name, canonical } = this.typeIn(record);
      const length = /\[(\d+)\]/.exec(canonical)?.[1];
      const index = Number(this.valueOf(first, this.typeIn(record, 1)));
      // The size of an array of variable length is not told. Its gap shows the fault.
      if (!length) return VERDICT.goOn;
      return this.bounds.badIndex(name, true, index > 2 ** 31 ? index | 0 : index, Number(length));
    }
    if (this.faults.isAlreadyReported) return VERDICT.goOn;
    const fault = this.faultOf(check, record, first, second);
    const isByZero = fault.type === "arithmetic" && fault.operator === "/" && fault.right === 0n;
    this.faults.addMemoryError(isByZero ? "zero" : fault.type, this.process.noteStack(), () => fault);
    // What the code reads through the wrongly cast pointer is outside the object, and is the same fault.
    if (fault.type === "bad-downcast") this.faults.claimFirstFault();
    return VERDICT.goOn;
  }
}
