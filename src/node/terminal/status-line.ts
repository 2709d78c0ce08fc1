/** The one line at the foot of a terminal that says what is going on. A log gets plain lines instead. */

// A CI service ends a job that stays silent for minutes.
const LOG_PAUSE_MS = 30_000;

let shown = "";
let logged = { step: "", at: 0 };

/** Replaces the status line. Nothing is written unless standard error is a terminal. */
export function showStatus(text: string): void {
  const fitting = text.slice(0, (process.stderr.columns || 80) - 1);
  if (process.stderr.isTTY && fitting !== shown)
    process.stderr.write(`\r${" ".repeat(shown.length)}\r${fitting}`);
  shown = fitting;
}

/** Clears the status line and writes `text`. The next status brings the line back. */
export function say(text: string): void {
  showStatus("");
  process.stderr.write(text);
}

/** `count` says how far the step has come. A log gets a line for each step, and a count now and then. */
export function showStep(step: string, count = ""): void {
  const text = count ? `${step}: ${count}` : step;
  if (process.stderr.isTTY) showStatus(text);
  else if (step !== logged.step || Date.now() - logged.at > LOG_PAUSE_MS) {
    if (text) say(`${text}\n`);
    logged = { step, at: Date.now() };
  }
}
