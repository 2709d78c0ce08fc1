import type { Clues, Hint } from "./hint.ts";

const REFUSAL = /can't start new thread|thread constructor failed/;

export function threadHints({ text, outcome, triedThread, isNative, project }: Clues): Hint[] {
  if (isNative) return [];
  const hasFailed = outcome && (outcome.kind === "crashed" || outcome.code !== 0);
  // Code that tries a thread and does without it needs no advice.
  if (!REFUSAL.test(text) && !(triedThread && hasFailed)) return [];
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
