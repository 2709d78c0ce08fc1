/** What bounds one step of a build: compiling one source, or linking one module. */

export const STEP_SECONDS = 300;
/** Beyond this, the WASI shim takes the built-in Clang's pointers for negative numbers. */
export const BUILT_IN_GIB = 2;

/** A tool that prints more characters than this is stopped. */
export const MOST_PRINTED = 16_000_000;
const MOST_KEPT = 1_000_000;
export const MOST_DIAGNOSTICS = 1000;

export const pastTime = (seconds: number): string => `it took longer than the time limit of ${seconds} s`;
export const pastMemory = (gib: number): string => `it needed more than the memory limit of ${gib} GiB`;
export const PAST_PRINTED = `it printed more than the limit of ${MOST_PRINTED / 1e6} MB of messages`;

/** What LLVM and the C++ library say as they give up. */
export const OUT_OF_MEMORY = /^(LLVM ERROR: out of memory|(terminate called|libc\+\+abi).*bad_alloc)/m;

export const stoppedLine = (source: string | undefined, cause: string): string =>
  `\nclang: fatal error: the compiler stopped${source ? ` on ${source}` : ""}: ${cause}\n`;

export const wasStopped = (log: string): boolean => log.includes("fatal error: the compiler stopped");

const ERROR_LINE = /^(\S.*?: )?(fatal )?error: /;
const LONGEST_LATE_ERROR = 2000;
const MOST_LATE_ERRORS = 50;

/** Keeps the start of a long log, and the errors from the rest: they may follow any number of warnings. */
export function shortenLog(log: string): string {
  if (log.length <= MOST_KEPT) return log;
  const cut = log.lastIndexOf("\n", MOST_KEPT) + 1;
  const errors = log
    .slice(cut)
    .split("\n")
    .map((line) => line.slice(0, LONGEST_LATE_ERROR))
    .filter((line) => ERROR_LINE.test(line));
  const notice = `warning: the messages passed the limit of ${MOST_KEPT / 1e6} MB, so only errors are shown from here on`;
  // The last says why a tool was stopped.
  errors.splice(MOST_LATE_ERRORS, errors.length - MOST_LATE_ERRORS - 1);
  return `${log.slice(0, cut)}${[notice, ...errors].join("\n")}\n`;
}

/** Clang names neither its limit nor the cause, and lists each of the levels. */
export function explainEndlessInclude(log: string): string {
  const tooDeep = /(: error: #include nested too deeply)$/gm;
  if (!tooDeep.test(log)) return log;
  const advice = "past the limit of 200 levels. Does a file include itself, with no #pragma once?";
  return log
    .replace(/^(In file included from .*\n)+/gm, (lines) => [...new Set(lines.split(/^/m))].join(""))
    .replace(tooDeep, `$1, ${advice}`);
}
