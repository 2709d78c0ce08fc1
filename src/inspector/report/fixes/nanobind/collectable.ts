import type { HeldObjects } from "../../../capture/pyodide/bindings/binding-library.ts";
import type { TrailStep } from "../../../capture/walk/cpp-walk.ts";
import { isUsersMember } from "../../../snapshot/object-graph.ts";
import type { CppPiece } from "../fix-code.ts";

/** Whether `bindlab::collectable` can follow a way. It trusts no raw pointer, and cannot look into a lambda. */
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
  { cppType: type, pythonType: bound, ways }: HeldObjects,
): string | undefined {
  if (!ways.every((steps) => steps.some(isUsersMember) && isCollectable(steps))) return undefined;
  const members = ways
    .flat()
    .filter(isUsersMember)
    .map(({ field }) => cppPiece("member-pointer", { owner: field.owner, member: field.name }));
  return `${cppPiece("collectable", { type, bound, members: [...new Set(members)].join(", ") })}\n`;
}
