import type { Diagnostic } from "@codemirror/lint";
import type { ChangeSpec, EditorState } from "@codemirror/state";
import { diffLines } from "diff";
import type { Place } from "../../toolchain/analysis/analyser.ts";
import type { Mark } from "../model/problems.ts";

// The comparison takes time that grows with the square of the lines that differ.
const MOST_COMPARED_LINES = 500;

export function offsetOf({ doc }: EditorState, line: number, column?: number): number {
  const { from, to, text } = doc.line(Math.min(Math.max(line, 1), doc.lines));
  return Math.min(to, from + (column === undefined ? text.length - text.trimStart().length : column - 1));
}

export function placeAt({ doc }: EditorState, file: string, offset: number): Place {
  const { number, from } = doc.lineAt(offset);
  return { file, line: number, column: offset - from + 1 };
}

/** Underlines the word at a column, or the whole line where there is no column. */
export function underline(state: EditorState, { line, column, severity, message }: Mark): Diagnostic {
  const from = offsetOf(state, line, column);
  const { from: start, to: end } = state.doc.lineAt(from);
  const word = state.wordAt(from);
  const to = column === undefined ? end : word && word.to > from ? word.to : Math.min(end, from + 1);
  // A missing semicolon is reported past the end of its line.
  return { from: from === to ? Math.max(start, from - 1) : from, to, severity, message };
}

/** The one change that turns a text at `offset` into another, and leaves their common ends alone. */
function changeBetween(before: string, after: string, offset = 0): ChangeSpec {
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  while (head < shorter && before[head] === after[head]) head++;
  let tail = 0;
  while (tail < shorter - head && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return {
    from: offset + head,
    to: offset + before.length - tail,
    insert: after.slice(head, after.length - tail),
  };
}

/** Leaves the lines that two texts share alone, and with them the cursor and the history of edits to those lines. */
export function lineChangesBetween(before: string, after: string): ChangeSpec {
  const parts = diffLines(before, after, { maxEditLength: MOST_COMPARED_LINES });
  if (!parts) return changeBetween(before, after);
  const changes: ChangeSpec[] = [];
  let offset = 0;
  let [removed, added] = ["", ""];
  for (const part of [...parts, { value: "", added: false, removed: false }]) {
    if (part.removed) removed += part.value;
    else if (part.added) added += part.value;
    else {
      if (removed || added) changes.push(changeBetween(removed, added, offset));
      offset += removed.length + part.value.length;
      [removed, added] = ["", ""];
    }
  }
  return changes;
}
