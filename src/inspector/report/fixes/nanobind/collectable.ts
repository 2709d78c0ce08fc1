import { lastPart } from "../../../../base/words.ts";
import type { HeldObjects } from "../../../explain/diagnosis.ts";
import { isUsersMember, type TrailStep } from "../../../snapshot/trail.ts";
import type { CppPiece } from "../fix-code.ts";

/** Whether `bindlab::collectable` can follow a way, which it cannot through a raw pointer or into a lambda. */
function isCollectable(steps: TrailStep[]): boolean {
  return steps.every((step, position) => {
    const isLast = position === steps.length - 1;
    if (step.step === "object" || step.step === "function") return isLast;
    if (step.step === "shared") return step.name === "std::shared_ptr";
    if (step.step === "unknown")
      return !isLast && /^std::(tuple|queue|stack|priority_queue)$/.test(step.name);
    return step.step === "unique" || (step.step !== "pointer" && !isLast);
  });
}

/** The annotation that stands for `slotsCode`, if it covers every way. */
export function collectableCode(
  cppPiece: CppPiece,
  { cppType: type, bound, ways }: HeldObjects,
): string | undefined {
  if (!ways.every((steps) => steps.some(isUsersMember) && isCollectable(steps))) return undefined;
  const members = ways
    .flat()
    .filter(isUsersMember)
    .map(({ member }) => cppPiece("member-pointer", { owner: member.owner, member: member.name }));
  return `${cppPiece("collectable", { type, bound: lastPart(bound.name), members: [...new Set(members)].join(", ") })}\n`;
}
