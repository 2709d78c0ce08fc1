/** Writes the C++ that a finding offers to paste, from the pieces in fixes.cpp.in. */

import type { TrailStep } from "../../heap/cpp-walk.ts";
import { isUsersMember } from "../../heap/object-graph.ts";
import pieces from "./fixes.cpp.in?raw";

const INDENT = "    ";

const PIECES = new Map(
  pieces
    .split(/^\[(?=[\w-]+\]$)/m)
    .slice(1)
    .map((piece) => [piece.slice(0, piece.indexOf("]")), piece.slice(piece.indexOf("\n") + 1).trimEnd()]),
);

export const cppPiece = (name: string, values: Record<string, string | number> = {}): string =>
  (PIECES.get(name) ?? "").replace(/@(\w+)@/g, (_, key: string) => String(values[key]));

/** One statement, as its loops and conditions and then its action. */
function statement(steps: TrailStep[], purpose: "visit" | "clear"): string[] {
  const lines: string[] = [];
  let value = cppPiece("root");
  const ending = (piece: string) => [...lines, cppPiece(piece, { value })];
  for (const [position, step] of steps.entries()) {
    const isLast = position === steps.length - 1;
    if (step.step === "member") {
      value = cppPiece("member", { value, member: step.field.name });
      continue;
    }
    const isPassedThrough = step.step === "array" || (!isLast && /^(unique|pointer|shared)$/.test(step.step));
    // Emptying the outermost container drops all that is in it.
    if (purpose === "clear" && !isPassedThrough) return ending("clear");
    if (step.step === "object") return ending("visit-object");
    if (step.step === "unknown" || (step.step === "function" && !isLast)) return ending("visit-by-hand");
    // Copies of a shared_ptr share one reference, which only a sole owner may report.
    if (step.name === "std::shared_ptr") lines.push(cppPiece("if-sole-owner", { value }));
    if (step.step === "each" || step.step === "array") {
      const item = `item${lines.length > 0 ? lines.length + 1 : ""}`;
      lines.push(cppPiece("each", { item, value }));
      value = item;
    } else if (step.step === "variant") {
      lines.push(cppPiece("if-alternative", { value, index: step.index }));
      value = cppPiece("alternative", { value, index: step.index });
    } else if (isLast && step.step !== "optional") {
      return ending(step.step === "unique" ? "visit-deleter" : "visit-found");
    } else {
      if (step.name !== "std::shared_ptr") lines.push(cppPiece("if-set", { value }));
      value = cppPiece("target", { value });
    }
  }
  return ending(purpose === "visit" ? "visit-object" : "clear-raw");
}

/** `tp_traverse` and `tp_clear` for a type, given each way from it to a Python object. */
export function slotsCode(type: string, bound: string, ways: TrailStep[][]): string {
  const body = (purpose: "visit" | "clear") => {
    const statements = ways.map((steps) =>
      statement(steps, purpose)
        .map((line, depth) => INDENT.repeat(depth + 1) + line)
        .join("\n"),
    );
    return [...new Set(statements)].join("\n");
  };
  const name = bound.replace(/(?<=[a-z\d])(?=[A-Z])/g, "_").toLowerCase();
  return `${cppPiece("slots", { name, type, bound, visits: body("visit"), clears: body("clear") })}\n`;
}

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
export function collectableCode(type: string, bound: string, ways: TrailStep[][]): string | undefined {
  if (!ways.every((steps) => steps.some(isUsersMember) && isCollectable(steps))) return undefined;
  const members = ways
    .flat()
    .filter(isUsersMember)
    .map(({ field }) => cppPiece("member-pointer", { owner: field.owner, member: field.name }));
  return `${cppPiece("collectable", { type, bound, members: [...new Set(members)].join(", ") })}\n`;
}
