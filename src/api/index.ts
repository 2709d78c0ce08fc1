/** What the `build`, `run` and `test` commands do, for a Node program. */

import { runCommand } from "./command.ts";

export interface Options {
  /** The default is `"auto"`. */
  compiler?: "auto" | "wasm" | "clang" | "emsdk";
  /** For the project's own build back end, as `-C` gives them. */
  configSettings?: Record<string, string | string[]>;
  /** The release to build with: a version, or the path of a checkout. */
  nanobind?: string;
  pybind11?: string;
  /** Added to this process's environment, for settings such as `BINDLAB_CACHE`. */
  env?: Record<string, string>;
  /** Ends the work. The call then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Sees the output as it comes. */
  onOutput?(stream: "stdout" | "stderr", text: string): void;
}

export interface BuildOptions extends Options {
  /** The folder for the wheel. The default is `dist`, in the project's folder. */
  out?: string;
}

export interface RunOptions extends Options {
  /** Builds and runs with the host's compiler and Python. */
  native?: boolean;
  /** Within the project. The default is `main.py`. */
  script?: string;
  /** In seconds, for the script or for each test. Building does not count. */
  timeout?: number;
  /** The script's standard input. */
  input?: string;
  /** Requirements to install as well. */
  packages?: string[];
  /** Builds a package from its sdist if it has no wheel for Pyodide, which runs its code as you. */
  buildMissing?: boolean;
}

export interface TestOptions extends Options, Pick<RunOptions, "native" | "timeout" | "buildMissing"> {
  /** For pytest. */
  args?: string[];
  /** Requirements to install as well. */
  packages?: string[];
}

/** `wheel` is a full path, and `log` has the progress and the compiler's messages. */
export type BuildResult = { ok: true; wheel: string; log: string } | { ok: false; log: string };

export interface RunResult {
  /** `"error"` is any exit code of the script's or pytest's but 0. `"stopped"` is the time-out, or the output limit. */
  status: "ok" | "error" | "build-failed" | "crashed" | "stopped";
  /** The command's. */
  exitCode: number;
  stdout: string;
  /** Also progress, the compiler's messages and the report of a crash. */
  stderr: string;
  /** The release of each library that the project was built with. */
  releases: { nanobind?: string; pybind11?: string };
}

export interface TestResult {
  /** pytest's node ID. */
  id: string;
  status: "passed" | "failed" | "error" | "skipped" | "xfailed" | "xpassed";
  /** The traceback of a failure, or the reason for a skip. */
  details: string;
}

const flag = (name: string, values: string | number | string[] | undefined): string[] =>
  [values ?? []].flat().map((value) => `--${name}=${value}`);

function commonFlags({ compiler, nanobind, pybind11, configSettings = {} }: Options): string[] {
  const settings = Object.entries(configSettings).flatMap(([key, values]) =>
    [values].flat().map((value) => `${key}=${value}`),
  );
  return [
    ...flag("compiler", compiler),
    ...flag("nanobind", nanobind),
    ...flag("pybind11", pybind11),
    ...flag("config-setting", settings),
  ];
}

const runFlags = (options: TestOptions): string[] => [
  ...commonFlags(options),
  ...(options.native ? ["--native"] : []),
  ...(options.buildMissing ? ["--build-missing"] : []),
  ...flag("timeout", options.timeout),
  ...flag("with", options.packages),
];

/** Writes the wheel of a folder or an sdist. Rejects if the call or the project is bad, naming the cause. */
export async function build(source: string, options: BuildOptions = {}): Promise<BuildResult> {
  const args = ["build", ...commonFlags(options), ...flag("out", options.out), "--", source];
  const { status, stdout, stderr: log } = await runCommand(args, options);
  return status === "ok" ? { ok: true, wheel: stdout.replace(/\n$/, ""), log } : { ok: false, log };
}

/** Builds, then runs the script. Rejects as `build` does. */
export async function run(source: string, options: RunOptions = {}): Promise<RunResult> {
  const { tests: _, ...result } = await runCommand(
    ["run", ...runFlags(options), ...flag("script", options.script), "--", source],
    options,
  );
  return result;
}

/** Builds, then runs pytest. Rejects as `build` does. */
export function test(
  source: string,
  options: TestOptions = {},
): Promise<RunResult & { tests: TestResult[] }> {
  return runCommand(["test", ...runFlags(options), "--", source, ...(options.args ?? [])], options);
}
