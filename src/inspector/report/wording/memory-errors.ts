import { withArticle } from "../../../base/words.ts";
import type { MemoryDiagnosis } from "../../explain/diagnosis.ts";
import type { Allocator, Subject } from "../../snapshot/faults.ts";
import { bytes, subjectText, subjectWithSize } from "./subjects.ts";
import { runningCode, type Wording } from "./wording.ts";

type Cause<Name extends MemoryDiagnosis["cause"]> = MemoryDiagnosis & { cause: Name };

/** Every summary and every path begins with `user`, the code that was running. */
type Words = Omit<Wording, "holder">;

export const GIVE_A_VALUE =
  "Give it a value first: with = 0 or {} where it is declared, with new T[n]() or a std::vector, or with calloc.";

const DEALLOCATORS: Record<Allocator, string> = { malloc: "free", new: "delete", "new[]": "delete[]" };

const STAY_INSIDE: Record<Subject["kind"], string> = {
  block: "Correct the index or the length, or allocate more.",
  vector:
    "Correct the index or the length, or resize the vector first. reserve() adds no elements. at() checks an index.",
  local: "Correct the index or the length, or make the variable larger.",
  global: "Correct the index or the length, or make the variable larger.",
  buffer: "Take the length and the element type from the buffer itself, and check each index against them.",
  instance: "Correct the index or the length, or make the member larger.",
};

const WHY_NO_SHIFT: Record<Cause<"bad-shift">["why"], string> = {
  "negative-count": "which is negative",
  "too-far": "which is too far",
  "negative-value": "and it is negative",
  "does-not-fit": "and the result does not fit",
};

/** A value of up to this many bytes is taken for the whole of its object. */
const LARGEST_SCALAR = 8;

function strayAccess(error: Cause<"out-of-bounds" | "ended-local">, user: string): Words {
  const { subject, offset, size, isWrite } = error;
  const [verb, access] = [isWrite ? "wrote" : "read", `${isWrite ? "write" : "read"} of ${bytes(size)}`];
  const [text, object] = [subjectText(subject), subjectWithSize(subject)];
  if (error.cause === "ended-local") {
    const hasReturned = subject.kind === "local" && subject.ended === "returned";
    return {
      summary: `${user} ${verb} ${text} after ${hasReturned ? "its function had returned" : "its scope had ended"}`,
      path: [user, access, object, "gone"],
      fix: "A pointer or a reference to a local has outlived it. Return or keep the value itself.",
    };
  }
  if (error.side === "from-elsewhere")
    return {
      summary: `${user} ${verb} ${bytes(size)} at once, which ran past the end of their own memory and up to ${text}`,
      path: [user, access, "past the end", object],
      fix: STAY_INSIDE.block,
    };
  const side = error.side === "before" ? "before the start" : "past the end";
  return {
    summary: `${user} ${verb} ${side} of ${text}: ${bytes(size)} at offset ${offset}, and it has ${bytes(subject.size)}`,
    path: [user, `${access} at offset ${offset}`, object],
    fix: STAY_INSIDE[subject.kind],
  };
}

function badIndex({ container, isPlainArray, index, length }: Cause<"bad-index">, user: string): Words {
  const what = isPlainArray ? `an array of the type ${container}` : `a ${container}`;
  const elements = `${length} element${length === 1 ? "" : "s"}`;
  return {
    summary: `${user} used the index ${index} in ${what}, which has ${elements}`,
    path: [user, `index ${index}`, `${what}, of ${elements}`],
    fix: "Correct the index, or check it against the size first.",
  };
}

function doubleFree({ block, first: { death, during } }: Cause<"double-free">, user: string): Words {
  const text = block ? `a block from ${block.allocator}` : "a block";
  const first = death ? `the destructor of ${death.label}` : (during ?? "C++");
  return {
    summary: `${user} freed ${text}${block ? `, of ${bytes(block.size)},` : ""} that ${first} had freed already`,
    path: [user, "a second free", text],
    fix: death
      ? "Two objects own one block, as after a copy of a raw pointer. Hold it in a std::vector or a std::unique_ptr, or delete the copy constructor."
      : "Free it once. A std::unique_ptr does that, and so does setting the pointer to null after the first free.",
  };
}

function mismatchedFree(error: Cause<"mismatched-free">, user: string): Words {
  const deallocator = DEALLOCATORS[error.freedAs];
  const usedOn = (object: string, fix: string) => ({
    summary: `${user} used ${deallocator} on ${object}`,
    path: [user, deallocator, object],
    fix,
  });
  if (error.how === "no-block") {
    const text = error.subject ? subjectText(error.subject) : "memory that no allocation gave";
    if (error.offset === undefined) return usedOn(text, "Free only what new or malloc has allocated.");
    return usedOn(
      `an address ${bytes(error.offset)} into ${text}`,
      "Free the pointer that the allocation gave. If this one is to a base class, give that class a virtual destructor.",
    );
  }
  const { subject, allocator, size } = error;
  const object = subjectWithSize(subject);
  if (error.how === "wrong-deallocator")
    return usedOn(object, `What ${allocator} allocates has to be freed by ${DEALLOCATORS[allocator]}.`);
  return {
    summary: `${user} deleted ${object}, as an object of ${bytes(size)}`,
    path: [user, deallocator, object],
    fix: "It is deleted through a pointer to another type. Give that base class a virtual destructor.",
  };
}

function neverWritten({ subject, offset, wasGivenToPython }: Cause<"never-written">, user: string): Words {
  const isPart = subject && subject.size > LARGEST_SCALAR && !subject.member;
  const text = subject ? subjectText(subject) : "memory";
  const where = isPart ? `offset ${offset} of ${text}` : text;
  return {
    summary: `${user} ${wasGivenToPython ? "gave Python" : "used"} a value that was never written, from ${where}`,
    path: [user, "a value that was never written", isPart ? `${where}, of ${bytes(subject.size)}` : where],
    fix: GIVE_A_VALUE,
  };
}

function arithmetic(error: Cause<"overflow" | "division-by-zero" | "bad-shift">, user: string): Words {
  const { name, bits } = error.of;
  const type = `${name}, of ${bits} bits`;
  const only = error.isOnlyOn32Bits ? `, only because ${name} has 32 bits on this platform` : "";
  const fixOr = (fix: string) =>
    only
      ? `On 64-bit Linux and macOS ${name} has 64 bits, and this is correct. Use int64_t or uint64_t, which have them everywhere.`
      : fix;
  if (error.cause === "bad-shift") {
    const { value, by, why } = error;
    return {
      summary: `${user} shifted the ${name} ${value} by ${by}, ${WHY_NO_SHIFT[why]}${only}`,
      path: [user, `${value} shifted by ${by}`, type],
      fix: fixOr(
        "Keep the count from 0 to one less than the type's bits, and shift an unsigned type that is wide enough, such as uint64_t.",
      ),
    };
  }
  const { left, operator, right } = error;
  const expression = left === undefined ? `-(${right})` : `${left} ${operator} ${right}`;
  if (error.cause === "division-by-zero")
    return {
      summary: `${user} divided the ${name} ${left} by zero`,
      path: [user, expression],
      fix: "Test the divisor first, and throw an exception such as std::invalid_argument, which Python can catch.",
    };
  return {
    summary: `${user} computed ${expression}, which overflows ${name}${only}`,
    path: [user, expression, type],
    fix: fixOr(
      `Compute it in ${bits < 64 ? "a wider type, such as int64_t" : "another type"}, or check the operands first. An unsigned type wraps around.`,
    ),
  };
}

function wordsOf(error: MemoryDiagnosis, user: string): Words {
  switch (error.cause) {
    case "out-of-bounds":
    case "ended-local":
      return strayAccess(error, user);
    case "bad-index":
      return badIndex(error, user);
    case "double-free":
      return doubleFree(error, user);
    case "mismatched-free":
      return mismatchedFree(error, user);
    case "never-written":
      return neverWritten(error, user);
    case "overflow":
    case "division-by-zero":
    case "bad-shift":
      return arithmetic(error, user);
    case "bad-downcast": {
      const { actual, target, subject } = error;
      return {
        summary: `${user} cast ${withArticle(actual)} down to ${target}, which it is not`,
        path: [
          user,
          `cast to ${target}`,
          `${withArticle(actual)}${subject ? `, in ${subjectText(subject)}` : ""}`,
        ],
        fix: "Use dynamic_cast, and handle the null that it gives for another class.",
      };
    }
    case "missing-return":
      return {
        summary: `${user} reached the end of a function that has to return a value`,
        path: [user, "no return statement"],
        fix: "Return a value, or throw, on every path through that function.",
      };
  }
}

export function wordMemoryError(error: MemoryDiagnosis): Wording {
  const { during } = error;
  const user = runningCode(during);
  return { holder: during.destructorOf ?? during.function?.holder ?? user, ...wordsOf(error, user) };
}
