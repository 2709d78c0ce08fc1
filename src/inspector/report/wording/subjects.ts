import { withArticle } from "../../../base/words.ts";
import type { BlockKeeper, Subject } from "../../snapshot/faults.ts";

export const bytes = (count: number): string => `${count.toLocaleString("en")} byte${count === 1 ? "" : "s"}`;

function keeperText(keeper: BlockKeeper): string {
  if ("variable" in keeper) return `in the variable ${keeper.variable}`;
  return keeper.member ? `in the member ${keeper.member} of ${keeper.of}` : `of ${withArticle(keeper.of)}`;
}

/** Names the object that a memory error is about, as in "the local variable row". */
export function subjectText(subject: Subject): string {
  if (subject.member) return `the member ${subject.member.name} of ${withArticle(subject.member.of)}`;
  switch (subject.kind) {
    case "block":
    case "vector": {
      const noun = subject.kind === "vector" ? "std::vector" : `block from ${subject.allocator}`;
      return subject.keeper ? `the ${noun} ${keeperText(subject.keeper)}` : `a ${noun}`;
    }
    case "local":
      if (subject.hasVariableLength) return "a local array of variable length";
      return subject.variable ? `the local variable ${subject.variable.name}` : "a temporary";
    case "global": {
      const { variable } = subject;
      return variable
        ? `the ${variable.isInFunction ? "static" : "global"} variable ${variable.name}`
        : "a constant";
    }
    case "buffer":
      return `the ${subject.pythonType} that ${subject.wasGiven ? "it was given" : "was made in this call"}`;
    case "instance":
      return `the C++ object of ${withArticle(subject.of)}`;
  }
}

export const subjectWithSize = (subject: Subject): string =>
  `${subjectText(subject)}, of ${bytes(subject.size)}`;
