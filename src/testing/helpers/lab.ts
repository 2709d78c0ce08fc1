import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, onTestFinished } from "vitest";
import { decodeText, filesFromTexts } from "../../base/text.ts";
import { Lab, type Program } from "../../lab/lab.ts";
import { type RunOptions, runProject } from "../../lab/run.ts";
import type { RunEvent } from "../../lab/run-report.ts";
import type { CompilerName } from "../../node/compilers/native-tools.ts";
import { writeTree } from "../../node/files/trees.ts";
import { ROOT } from "../../node/host/folders.ts";
import { createNodeHost } from "../../node/host/node-host.ts";
import { loadProject, type Project } from "../../project/project.ts";
import type { RuntimeEvent, TestResult } from "../../runtime/events.ts";
import { provideEmsdk } from "./emsdk.ts";
import { NO_NETWORK } from "./no-network.ts";

type Texts = Record<string, string>;

Object.assign(process.env, NO_NETWORK);

/** This cache is shared by the tests, so that a fixture is compiled once. Tests of the cache itself use their own. */
export const TEST_CACHE = join(ROOT, "build/test-cache");

export const projectOf = (texts: Texts) => loadProject(filesFromTexts(texts));

export const nanobindModule = (name: string, body: string, before = "") =>
  `#include <nanobind/nanobind.h>\n${before}\nnamespace nb = nanobind;\nNB_MODULE(${name}, m) {\n${body}\n}\n`;

/** C that counts as a module and compiles at once, for tests that never import the module. */
export const bareModule = (name: string, code = "") =>
  `${code}\n#define NB_MODULE(name, m) void *PyInit_##name(void)\nNB_MODULE(${name}, m) { return 0; }\n`;

/** The number of the first line that holds `part`. */
export const lineOf = (text: string, part: string) =>
  text.split("\n").findIndex((line) => line.includes(part)) + 1;

/** Collects what an interpreter writes. */
export function recordOutput() {
  const text = { stdout: "", stderr: "", both: "" };
  const onEvent = (event: RunEvent | RuntimeEvent) => {
    if (event.type !== "output") return;
    text[event.stream] += decodeText(event.bytes);
    text.both += decodeText(event.bytes);
  };
  return { text, onEvent };
}

/** Builds and runs as every host does, by default `main.py`, and collects all that the run gives. */
export async function recordRun(lab: Lab, project: Project, options: Partial<RunOptions> = {}) {
  const output = recordOutput();
  const tests: TestResult[] = [];
  let log = "";
  const onEvent = (event: RunEvent) => {
    output.onEvent(event);
    if (event.type === "test") tests.push(event);
    if (event.type === "built") log = event.build.log;
    options.onEvent?.(event);
  };
  const result = await runProject(lab, project, { start: { script: "main.py" }, ...options, onEvent });
  return { ...result, ...output.text, tests, log };
}

/** A real compiler and real interpreters, ended after the file's tests. */
export function useLab(compiler: CompilerName = "auto") {
  if (compiler === "emsdk") process.env.EMSDK = provideEmsdk();
  const host = createNodeHost(TEST_CACHE, compiler);
  const lab = new Lab(host);
  afterAll(() => lab.close());

  async function program(texts: Texts): Promise<Program> {
    const project = projectOf(texts);
    const build = await lab.build(project);
    if (!build.ok) throw new Error(build.log);
    return { project, modules: build.modules };
  }

  async function run(texts: Texts, options?: Partial<RunOptions>) {
    const result = await recordRun(lab, projectOf(texts), options);
    if (result.ending.status === "build-failed") throw new Error(result.log);
    return result;
  }

  return { host, lab, program, run };
}

/** A folder that is removed after the current test. */
export function temporaryFolder(texts: Texts = {}) {
  const folder = mkdtempSync(join(tmpdir(), "bindlab test "));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  writeTree(folder, filesFromTexts(texts));
  return folder;
}

/** `under` is a command that is given bindlab's own as its last arguments. */
export function startBindlab(args: string[], env: Texts = {}, under: string[] = []) {
  const [program = "", ...rest] = [...under, process.execPath, join(ROOT, "bin/bindlab.js"), ...args];
  return spawn(program, rest, {
    env: { ...process.env, BINDLAB_CACHE: TEST_CACHE, ...env },
  });
}

/** Runs the real command to its end. */
export function bindlab(args: string[], { env = {} as Texts, input = "", under = [] as string[] } = {}) {
  const child = startBindlab(args, env, under);
  child.stdin.end(input);
  const text = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (chunk) => {
      text[stream] += chunk;
    });
  }
  return new Promise<typeof text & { status: number | null }>((resolve) =>
    child.on("close", (status) => resolve({ status, ...text })),
  );
}
