// Runs every suite of package.json in turn, apart from what has already passed for the same sources.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { delimiter, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { forgetAll, KEY_VARIABLE, keyOf, Pass } from "./passed.js";

const SUITE = /^(test|test:(?!all$).*|fuzz)$/;
const REPORTER = fileURLToPath(new URL("reporter.js", import.meta.url));

process.env.PATH = [resolve("node_modules/.bin"), process.env.PATH].join(delimiter);

/** Returns the JSON that a command prints, or nothing if it fails. @param {string[]} command */
function jsonFrom([program = "", ...args]) {
  const { status, stdout } = spawnSync(program, args, { encoding: "utf8", maxBuffer: 2 ** 26 });
  return status === 0 ? JSON.parse(stdout) : undefined;
}

/**
 * The test runners that can be resumed by file.
 * @type {Record<string, { list(options: string[]): string[] | undefined, only(files: string[]): string[] }>}
 */
const RUNNERS = {
  "vitest run": {
    list: (options) =>
      jsonFrom(["vitest", "list", ...options, "--filesOnly", "--json"])?.map(
        (/** @type {{ file: string }} */ { file }) => file,
      ),
    only: (files) => ["--reporter=default", `--reporter=${REPORTER}`, ...files],
  },
  "playwright test": {
    list(options) {
      const report = jsonFrom(["playwright", "test", ...options, "--list", "--reporter=json"]);
      return report?.suites.map((/** @type {{ file: string }} */ { file }) =>
        join(report.config.rootDir, file),
      );
    },
    // Playwright takes each file as a pattern.
    only: (files) => [`--reporter=list,${REPORTER}`, ...files.map((file) => file.replace(/[^\w/]/g, "\\$&"))],
  },
};

/** @typedef {{ ok: boolean, text: string }} Result */

/** Returns whether the command succeeded. @param {string[]} command */
function run([program = "", ...args], env = {}) {
  return spawnSync(program, args, { stdio: "inherit", env: { ...process.env, ...env } }).status === 0;
}

/** @param {string} command @returns {Result} */
function runWhole(command) {
  const pass = new Pass(keyOf(command, false));
  if (pass.isRecorded) return { ok: true, text: "passed earlier" };
  const ok = run(["sh", "-c", command]);
  if (ok) pass.record();
  return { ok, text: ok ? "passed" : "failed" };
}

/** @param {string} command @returns {Result} */
function runByFile(command) {
  const words = command.split(" ");
  const runner = RUNNERS[words.slice(0, 2).join(" ")];
  const files = runner?.list(words.slice(2));
  // A runner that cannot list its files says why when it is run.
  if (!runner || !files?.length) return runWhole(command);
  const key = keyOf(command, true);
  const passes = new Map(files.map((file) => [file, new Pass(key, file)]));
  const notPassed = () => [...passes].flatMap(([file, pass]) => (pass.isRecorded ? [] : file));
  const due = notPassed();
  const succeeded = due.length === 0 || run([...words, ...runner.only(due)], { [KEY_VARIABLE]: key });
  // A command that fails although each file has passed must be run again.
  if (!succeeded && notPassed().length === 0) for (const file of due) passes.get(file)?.forget();
  const failed = notPassed().map((file) => `\n         ${relative(".", file)}`);
  const counts = `${due.length - failed.length} passed, ${passes.size - due.length} passed earlier`;
  return { ok: failed.length === 0, text: `${counts}, ${failed.length} not passed${failed.sort().join("")}` };
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { fresh: { type: "boolean" } },
});
/** @type {Record<string, string>} */
const scripts = JSON.parse(readFileSync("package.json", "utf8")).scripts;
const suites = Object.keys(scripts).filter((name) => SUITE.test(name));
if (positionals.some((name) => !suites.includes(name))) {
  console.error(`Usage: npm run test:all -- [--fresh] [${suites.join(" | ")}]...`);
  process.exit(2);
}
if (values.fresh) forgetAll();

const summary = [];
for (const suite of positionals.length > 0 ? positionals : suites) {
  for (const command of scripts[suite]?.split(" && ") ?? []) {
    console.log(`\n${suite}: ${command}`);
    const { ok, text } = runByFile(command);
    summary.push(`${ok ? "ok    " : "FAILED"} ${suite} (${command}): ${text}`);
    if (!ok) process.exitCode = 1;
  }
}
console.log(`\nSummary\n${summary.join("\n")}`);
