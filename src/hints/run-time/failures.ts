import type { Clues } from "../clues.ts";

const PYTEST_REPORT = /^=+ (FAILURES|ERRORS) =+$/m;
// A test's heading, a part's heading, or the name of a test above its warnings.
const HEADING =
  /^(?=_{1,200} (?!_ )\S.{0,500} _{1,200}$|={1,200} .{1,200} ={1,200}$|[^\s:]{1,300}::\S{1,300}$)/m;
const LAST_WORDS = /^.{0,200}(Critical nanobind error|Fatal Python error).*$/gm;
const MOST_FAILURES = 60;

/** The clues for each failure by itself, so that one test's error is not explained by another's lines. */
export function failuresIn(clues: Clues): Clues[] {
  const { text } = clues;
  if (!PYTEST_REPORT.test(text)) return [clues];
  const parts = text
    .replace(LAST_WORDS, "")
    .split(HEADING)
    .filter((part) => /Error|Warning/.test(part) && !/^=+ short test summary/.test(part));
  // Warnings come last, and explain some of the errors.
  const kept =
    parts.length > MOST_FAILURES ? [...parts.slice(0, MOST_FAILURES - 10), ...parts.slice(-10)] : parts;
  return [
    ...kept.map((part) => ({ ...clues, text: part, crashes: [] })),
    { ...clues, text: text.match(LAST_WORDS)?.join("\n") ?? "" },
  ];
}
