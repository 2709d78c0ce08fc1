// The programs that run a build's step in Pyodide run this: `cross-step.js SETTINGS TOOL ARGS...`.
import { readFileSync } from "node:fs";
import { runInPyodide } from "./pyodide-step.ts";
import type { StepTool } from "./settings.ts";

const [settingsPath = "", tool, ...args] = process.argv.slice(2);
const KINDS = { "run-in-pyodide": "program", "pyodide-python": "python" } as const;

process.exit(
  await runInPyodide(JSON.parse(readFileSync(settingsPath, "utf8")), KINDS[tool as StepTool], args),
);
