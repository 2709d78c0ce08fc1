/** Words the failures of UndefinedBehaviorSanitizer's checks. Their records are as in LLVM's ubsan_handlers.h. */

import { withArticle } from "../../../report/article.ts";
import type { Finding } from "../../../report/inspection.ts";
import { tidyName } from "../../debug-info/debug-info.ts";
import { objectBehind } from "../../debug-info/rtti.ts";
import type { Findings } from "../findings.ts";
import { WORD } from "../memory.ts";
import type { Observed } from "../observed.ts";
import type { Bounds } from "./bounds.ts";
import { sourceOf, VERDICT, type Verdict } from "./subject.ts";
import type { Subjects } from "./subjects.ts";

const FIRST_TYPE = 3 * WORD;
const SIGNS: Record<string, string> = {
  add_overflow: "+",
  sub_overflow: "-",
  mul_overflow: "*",
  divrem_overflow: "/",
};

interface Type {
  name: string;
  /** Without its aliases. */
  canonical: string;
  bits: number;
  isSigned: boolean;
}

type Wording = Pick<Finding, "cause" | "summary" | "path" | "fix"> &
  Partial<Pick<Finding, "places" | "stacks">>;

const isNarrowOnlyHere = ({ canonical }: Type): boolean => /^(unsigned )?long$/.test(canonical);

function onlyHere(wording: Wording, { name }: Type): Wording {
  return {
    ...wording,
    summary: `${wording.summary}, only because ${name} has 32 bits on this platform`,
    fix: `On 64-bit Linux and macOS ${name} has 64 bits, and this is correct. Use int64_t or uint64_t, which have them everywhere.`,
  };
}

function overflow(expression: string, type: Type): Wording {
  const wording: Wording = {
    cause: "overflow",
    summary: `computed ${expression}, which overflows ${type.name}`,
    path: [expression, `${type.name}, of ${type.bits} bits`],
    fix: `Compute it in ${type.bits < 64 ? "a wider type, such as int64_t" : "another type"}, or check the operands first. An unsigned type wraps around.`,
  };
  return isNarrowOnlyHere(type) ? onlyHere(wording, type) : wording;
}

function badShift(value: bigint, by: bigint, type: Type): Wording {
  const isTooFar = by < 0 || by >= type.bits;
  const why = by < 0 ? "which is negative" : isTooFar ? "which is too far" : "and the result does not fit";
  const wording: Wording = {
    cause: "bad-shift",
    summary: `shifted the ${type.name} ${value} by ${by}, ${value < 0 && !isTooFar ? "and it is negative" : why}`,
    path: [`${value} shifted by ${by}`, `${type.name}, of ${type.bits} bits`],
    fix: "Keep the count from 0 to one less than the type's bits, and shift an unsigned type that is wide enough, such as uint64_t.",
  };
  const fitsNatively = by >= 0 && by < 64 && (isTooFar || value >= 0);
  return isNarrowOnlyHere(type) && fitsNatively ? onlyHere(wording, type) : wording;
}

export class UndefinedBehaviour {
  constructor(
    private readonly observed: Observed,
    private readonly found: Findings,
    private readonly bounds: Bounds,
    private readonly subjects: Subjects,
  ) {}

  private typeIn(record: number, index = 0): Type {
    const { memory } = this.observed;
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

  /** One that is wider than a pointer is passed by its address. */
  private valueOf(handle: number, { bits, isSigned }: Type): bigint {
    const words = bits > 32 ? this.observed.memory.wordsAt(handle, bits / 32) : [handle >>> 0];
    const value = words.reduceRight((total, word) => (total << 32n) | BigInt(word), 0n);
    return isSigned ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
  }

  private downcast(object: number, wanted: number): Wording {
    const { memory, probe } = this.observed;
    const { start = object, typeInfo = 0 } = objectBehind(memory, object, wanted) ?? {};
    const [actual = "", target] = [typeInfo, wanted].map((info) =>
      tidyName(probe.demangle(memory.word(info + WORD))),
    );
    const subject = this.subjects.holding(start, 0, 2 * WORD * WORD);
    return {
      cause: "bad-downcast",
      summary: `cast ${withArticle(actual)} down to ${target}, which it is not`,
      path: [`cast to ${target}`, `${withArticle(actual)}${subject ? `, in ${subject.text}` : ""}`],
      fix: "Use dynamic_cast, and handle the null that it gives for another class.",
      ...sourceOf(subject ?? {}),
    };
  }

  private wordingOf(check: string, record: number, first: number, second: number): Wording {
    if (check === "missing_return")
      return {
        cause: "missing-return",
        summary: "reached the end of a function that has to return a value",
        path: ["no return statement"],
        fix: "Return a value, or throw, on every path through that function.",
      };
    const type = this.typeIn(record);
    if (check === "downcast") return this.downcast(first, second);
    const left = this.valueOf(first, type);
    if (check === "negate_overflow") return overflow(`-(${left})`, type);
    if (check === "shift_out_of_bounds")
      return badShift(left, this.valueOf(second, this.typeIn(record, 1)), type);
    const right = this.valueOf(second, type);
    const expression = `${left} ${SIGNS[check]} ${right}`;
    if (check !== "divrem_overflow" || right !== 0n) return overflow(expression, type);
    return {
      cause: "division-by-zero",
      summary: `divided the ${type.name} ${left} by zero`,
      path: [expression],
      fix: "Test the divisor first, and throw an exception such as std::invalid_argument, which Python can catch.",
    };
  }

  failed(check: string, record: number, first: number, second: number): Verdict {
    if (check === "out_of_bounds") {
      const { name, canonical } = this.typeIn(record);
      const length = /\[(\d+)\]/.exec(canonical)?.[1];
      const index = Number(this.valueOf(first, this.typeIn(record, 1)));
      // The size of an array of variable length is not told. Its gap shows the fault.
      if (!length) return VERDICT.goOn;
      return this.bounds.badIndex(
        `an array of the type ${name}`,
        index > 2 ** 31 ? index | 0 : index,
        Number(length),
      );
    }
    if (this.found.isExcused) return VERDICT.goOn;
    const { cause, ...wording } = this.wordingOf(check, record, first, second);
    this.found.addError(cause, this.observed.noteStack(), () => wording);
    // What it reads through that pointer is outside the object.
    if (cause === "bad-downcast") this.found.excuse();
    return VERDICT.goOn;
  }
}
