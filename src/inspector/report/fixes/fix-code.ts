/** Writes the C++ that a finding offers to paste, from the pieces in a library's fixes.cpp.in and in the common one. */

import { lastPart } from "../../../base/words.ts";
import type { HeldObjects } from "../../explain/diagnosis.ts";
import type { TrailStep } from "../../snapshot/trail.ts";
import common from "./fixes.cpp.in?raw";

const INDENT = "    ";

export type CppPiece = (name: string, values?: Record<string, string | number>) => string;

export function cppPieces(own: string): CppPiece {
  const pieces = new Map(
    (common + own)
      .split(/^\[(?=[\w-]+\]$)/m)
      .slice(1)
      .map((piece) => [piece.slice(0, piece.indexOf("]")), piece.slice(piece.indexOf("\n") + 1).trimEnd()]),
  );
  return (name, values = {}) =>
    (pieces.get(name) ?? "").replace(/@(\w+)@/g, (_, key: string) => String(values[key]));
}

/** One statement, as its loops and conditions and then its action. */
function statement(cppPiece: CppPiece, steps: TrailStep[], purpose: "visit" | "clear"): string[] {
  const lines: string[] = [];
  let value = cppPiece("root");
  const ending = (piece: string) => [...lines, cppPiece(piece, { value })];
  for (const [position, step] of steps.entries()) {
    const isLast = position === steps.length - 1;
    if (step.step === "member") {
      value = cppPiece("member", { value, member: step.member.name });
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
      return ending(step.step === "pointer" ? "visit-shared" : `visit-${step.step}`);
    } else {
      if (step.name !== "std::shared_ptr") lines.push(cppPiece("if-set", { value }));
      value = cppPiece("target", { value });
    }
  }
  return ending(purpose === "visit" ? "visit-object" : "clear-raw");
}

/** `tp_traverse` and `tp_clear` for a type, given each way from it to a Python object. */
export function slotsCode(
  cppPiece: CppPiece,
  { cppType: type, bound: { name: qualified }, ways }: HeldObjects,
  more: Record<string, string> = {},
): string {
  const body = (purpose: "visit" | "clear") => {
    const statements = ways.map((steps) =>
      statement(cppPiece, steps, purpose)
        .map((line, depth) => INDENT.repeat(depth + 1) + line)
        .join("\n"),
    );
    return [...new Set(statements)].join("\n");
  };
  const bound = lastPart(qualified);
  const name = bound.replace(/(?<=[a-z\d])(?=[A-Z])/g, "_").toLowerCase();
  return `${cppPiece("slots", { ...more, name, type, bound, visits: body("visit"), clears: body("clear") })}\n`;
}
