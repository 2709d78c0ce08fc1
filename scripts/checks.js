// Linters and type checkers for all three languages. `--fix` rewrites what they can.
import { spawnSync } from "node:child_process";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { findPython, runPip } from "./python.js";
import { setUpOrExit } from "./setup.js";
import { ROOT, whenStale } from "./stamps.js";

const fix = process.argv.includes("--fix");
const TOOLS = "build/python-tools";
const REQUIREMENTS = "python/requirements-checks.txt";

await setUpOrExit({ web: true });
await whenStale({ message: "Installing Ruff and mypy", inputs: [REQUIREMENTS], output: TOOLS }, () => {
  rmSync(join(ROOT, TOOLS), { recursive: true, force: true });
  runPip(["install", "--require-hashes", "-r", join(ROOT, REQUIREMENTS), "--target", join(ROOT, TOOLS)]);
});

const cppFiles = ["wasm", "native"]
  .flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).map((path) => join(folder, path)),
  )
  .filter((path) => /\.(c|cpp|h)$/.test(path));

const node = (/** @type {string} */ script) => [process.execPath, join("node_modules", script)];
const python = (/** @type {string} */ module) => [findPython(), "-m", module];

/** @type {Record<string, string[]>} */
const checks = {
  Biome: [...node("@biomejs/biome/bin/biome"), "check", "--error-on-warnings", ...(fix ? ["--write"] : [])],
  TypeScript: node("typescript/bin/tsc"),
  "Ruff (lint)": [...python("ruff"), "check", "--quiet", ...(fix ? ["--fix-only"] : [])],
  "Ruff (format)": [...python("ruff"), "format", "--quiet", ...(fix ? [] : ["--diff"])],
  mypy: [...python("mypy"), "--no-error-summary", "python"],
  "clang-format": [
    ...node("@wasm-fmt/clang-format/clang-format-cli.cjs"),
    ...(fix ? ["-i"] : ["--dry-run", "--Werror"]),
    ...cppFiles,
  ],
};

for (const [name, [command = "", ...args]] of Object.entries(checks)) {
  const env = { ...process.env, PYTHONPATH: join(ROOT, TOOLS) };
  const { status } = spawnSync(command, args, { cwd: ROOT, env, stdio: "inherit" });
  console.log(`${status === 0 ? "ok    " : "FAILED"} ${name}`);
  if (status !== 0) process.exitCode = 1;
}
