/** Words why some of an inspected run's code never ran, so that a lack of findings is not taken for a clean bill. */

import type { Gap } from "../inspector/report/inspection.ts";
import type { Exit, Frame, Outcome, TestPlace, TestResult } from "../runtime/events.ts";
import type { CrashReport } from "./crash-report.ts";

const LONGEST_REASON = 200;
const NAMED_TESTS = 5;

// Status 1 is left out, because the tests that failed are named one by one.
const PYTEST_STATUSES: Record<number, string> = {
  2: "pytest was interrupted before it had run every test",
  3: "pytest ended early, with an internal error",
  4: "pytest ran no test, because it could not load its options or a conftest.py",
  5: "pytest found no test to run",
};

function firstLine(text: string): string {
  const [line = ""] = text.trim().split("\n");
  return line.length > LONGEST_REASON ? `${line.slice(0, LONGEST_REASON)}…` : line;
}

/** The innermost frame that is in the project, and not in a package. */
function placeAmong(frames: readonly Frame[]): Gap["place"] {
  const { file, line } = frames.find((frame) => frame.line && /^[^/]/.test(frame.file ?? "")) ?? {};
  return file && line ? { file, line } : undefined;
}

/** `subject` starts the sentence, as "The script" does. `crash` and `exit` are the details of such an outcome. */
export function gapsOfOutcome(
  subject: string,
  outcome: Outcome,
  { crash, exit }: { crash?: CrashReport; exit?: Exit },
): Gap[] {
  const ended = (reason: string, frames: readonly Frame[] = []) => [
    { what: `${subject} ended early`, place: placeAmong(frames), reason },
  ];
  if (outcome.kind === "crashed") {
    const frames = crash ? [...crash.cpp, ...crash.python] : outcome.crash.python;
    return [
      { what: `${subject} crashed`, place: placeAmong(frames), reason: firstLine(outcome.crash.summary) },
    ];
  }
  if (outcome.kind === "exited")
    return ended(`it ended the process with status ${outcome.code}`, exit?.frames);
  const { error, code } = outcome;
  if (error) return ended([error.type, firstLine(error.message)].filter(Boolean).join(": "), error.frames);
  if (code === 0) return [];
  const said = exit?.message ? ` (${firstLine(exit.message)})` : "";
  return ended(`it exited with status ${code}${said}`, exit?.frames);
}

/** For a run that the user or a limit ended. */
export const gapOfStop = (reason: string, test: TestPlace | undefined): Gap => ({
  what: test ? `The run ended early, during ${test.id}` : "The run ended early",
  place: test && { file: test.file, line: test.line },
  reason,
});

function gapOfTest({ id, file, line, details }: TestResult): Gap {
  // pytest starts each line of an exception with "E", and a crash or a time-out has no such line.
  const raised = [...details.matchAll(/^E {3,}(\w[\w.]*(?:: .*)?|assert .*)$/gm)].at(-1)?.[1];
  const what = id.includes("::")
    ? `The test ${id} did not pass`
    : `The tests in ${id} could not be collected`;
  const lineInFile = details
    .split("\n")
    .filter((row) => row.startsWith(`${file}:`))
    .map((row) => Number.parseInt(row.slice(file.length + 1), 10))
    .findLast((number) => number > 0);
  return { what, place: { file, line: lineInFile ?? line }, reason: firstLine(raised ?? details) };
}

/** Follows a pytest session, over all of its interpreters. */
export class TestGaps {
  private readonly named: Gap[] = [];
  private unnamed = 0;
  private hasRunAny = false;

  note(result: TestResult): void {
    this.hasRunAny ||= result.status !== "skipped";
    if (result.status !== "failed" && result.status !== "error") return;
    if (this.named.length < NAMED_TESTS) this.named.push(gapOfTest(result));
    else this.unnamed++;
  }

  /** `code` is pytest's status, once it has given one. */
  list(code?: number): Gap[] {
    const gaps = [...this.named];
    if (this.unnamed > 0) gaps.push({ what: `${this.unnamed} more did not pass` });
    const status = code ? PYTEST_STATUSES[code] : undefined;
    if (status) gaps.push({ what: status });
    else if (code === 0 && !this.hasRunAny) gaps.push({ what: "No test ran" });
    else if (code && gaps.length === 0) gaps.push({ what: `pytest ended with status ${code}` });
    return gaps;
  }
}
