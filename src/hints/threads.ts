import { type Clues, hasFailed } from "./clues.ts";
import type { Hint } from "./hint.ts";

const REFUSAL = /can't start new thread|thread constructor failed/;

/** Code that tries a thread and does without it needs no advice. */
const lackedThread = (clues: Clues): boolean =>
  !clues.isNative && (REFUSAL.test(clues.text) || (!!clues.triedThread && hasFailed(clues)));

export function threadHints(clues: Clues): Hint[] {
  if (!lackedThread(clues)) return [];
  const { outcome, project } = clues;
  const frames =
    outcome?.kind === "crashed"
      ? outcome.crash.python
      : outcome?.kind === "returned" && outcome.error?.frames;
  const { file, line } = (frames || []).find((frame) => project.files.has(frame.file ?? "")) ?? {};
  const message =
    "A thread was started, and Pyodide has no threads. Do that work on the calling thread here: test for " +
    '`__EMSCRIPTEN__` in C++, or `sys.platform == "emscripten"` in Python. A test that needs threads can take ' +
    '`@pytest.mark.skipif(sys.platform == "emscripten", reason="no threads")`. To run it with threads, add ' +
    "`--native` to `bindlab run` or `bindlab test`. The playground's project zip can be run that way too.";
  return [{ message, file, line }];
}
