/** Runs a project in the host's Python. `python/_bindlab/native.py` is the other end. */

import { realpathSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { withLock } from "../../../scripts/lock.js";
import { keyOf } from "../../base/digest.ts";
import { baseName } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import type { NativeOptions } from "../../inspector/native-inspector.ts";
import { withoutPackages } from "../../lab/lab.ts";
import type { Launch, Platform } from "../../lab/platform.ts";
import { entryOf } from "../../lab/pyodide-platform.ts";
import { moduleClashes } from "../../packages/module-clashes.ts";
import { describeWheel } from "../../packages/wheel-info.ts";
import { nativeTarget } from "../../project/cibuildwheel.ts";
import { nameRequiredBy } from "../../project/package-names.ts";
import type { Project } from "../../project/project.ts";
import { importNameOf, importRoots } from "../../project/python-layout.ts";
import type { Outcome, RuntimeEvent } from "../../runtime/events.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import type { BuildContext } from "../backend/context.ts";
import { VirtualEnvironment, withoutHostPackages } from "../backend/environment.ts";
import { leased } from "../cache/leases.ts";
import { startProgram } from "../compilers/process-group.ts";
import { withoutVariables } from "../compilers/programs.ts";
import { hasRoom, scratchFolder } from "../files/scratch.ts";
import { EXIT, Exit } from "../host/exit.ts";
import { AgentRun } from "./agent/agent-run.ts";
import { builtAgent } from "./agent/build.ts";
import { diskWith } from "./agent/disk.ts";
import { sanitizerVariables } from "./compiler-scripts.ts";
import { Interrupted, Interruption } from "./interruption.ts";
import type { HostTools } from "./prerequisites.ts";
import { type Requirements, requirementsOf } from "./requirements.ts";
import { type RunFolder, writeRunFolder, writeSparePlugins } from "./run-folder.ts";
import { writeStandIns } from "./stand-ins.ts";

type Message =
  Exclude<RuntimeEvent, { type: "input" }> | { type: "started" } | { type: "ended"; outcome: Outcome };

const START = "from _bindlab import native; native.main()";

/** Projects that need the same packages share one, and it does not change once they are in it. */
function environmentWith(
  { needed, optional, own }: Requirements,
  tools: HostTools,
  context: BuildContext,
  signal: AbortSignal,
) {
  const { cacheFolder } = context.host;
  const kept = leased(
    cacheFolder,
    `environments/${keyOf(tools.headers, tools.pythonVersion, needed, optional).slice(0, 16)}`,
  );
  const folder = hasRoom(kept) ? kept : scratchFolder(cacheFolder).path;
  return withLock(join(folder, "lock"), async () => {
    const environment = await VirtualEnvironment.open(join(folder, "env"), context);
    const standIns = writeStandIns(join(folder, "own"), own);
    const install = (requirements: string[]) =>
      environment.install(requirements, "run", { ...standIns, signal });
    await install(needed).catch((error: unknown) => {
      throw error instanceof Exit ? new Exit(EXIT.badCall, error.message) : error;
    });
    const missing: string[] = [];
    const oneByOne = async () => {
      for (const name of optional) {
        await install([name]).catch(() => {
          signal.throwIfAborted();
          missing.push(nameRequiredBy(name));
          context.onOutput(`bindlab: warning: going on without ${name}, which pip could not install\n`);
        });
      }
    };
    await (optional.length > 1 ? install(optional).catch(oneByOne) : oneByOne());
    return { environment, missing };
  });
}

function broughtWheels({ wheels, files }: Project, { onEvent }: Launch): Wheel[] {
  return wheels.flatMap((path) => {
    if (path.endsWith("-any.whl"))
      return { name: baseName(path), bytes: files.get(path) ?? new Uint8Array() };
    onEvent({ type: "warning", message: `${path} is left out, because it is for Pyodide` });
    return [];
  });
}

/** A process that dies as it writes leaves part of a line. */
function messageIn(line: string): Message | undefined {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** `preload` has the variables that load the agent and the sanitizer. An abort waits for `beforeEnding`. */
async function runIn(
  folder: RunFolder,
  roots: string[],
  launch: Launch,
  preload: Record<string, string>,
  beforeEnding: () => Promise<void>,
): Promise<Outcome> {
  const { start, earlier, signal, inspect = false } = launch;
  const { environment } = folder;
  const request = join(folder.runner, "request.json");
  writeFileSync(
    request,
    JSON.stringify({ ...start, earlier, roots, inspect, installed: environment.sitePackages }),
  );
  const inherited = withoutVariables(/^PYTHONFAULTHANDLER$/, withoutHostPackages(process.env));
  const hasTerminal = typeof launch.input === "object";
  const interruption = new Interruption();
  // -u also makes C's streams unbuffered, as they are in Pyodide.
  const program = startProgram([environment.python, "-u", "-c", START, request], {
    cwd: folder.runner,
    env: {
      ...inherited,
      ...launch.variables,
      ...launch.environment,
      ...preload,
      PYTHONUTF8: "1",
      PYTHONPATH: folder.runner,
      VIRTUAL_ENV: environment.prefix,
      PATH: [environment.bin, inherited.PATH].join(delimiter),
    },
    stdin: hasTerminal ? "inherit" : "ignore",
    opensStreams: true,
    morePipes: 1,
    onInterrupt: () => interruption.passTo(program),
  });
  const [stdout, stderr, events] = program.outputs;
  let room = launch.outputLimit + 1;
  for (const stream of ["stdout", "stderr"] as const) {
    (stream === "stdout" ? stdout : stderr)?.on("data", (chunk: Buffer) => {
      const bytes = chunk.subarray(0, Math.min(room, chunk.length));
      room -= bytes.length;
      if (bytes.length > 0) launch.onEvent({ type: "output", stream, bytes });
    });
  }
  let outcome: Outcome | undefined;
  createInterface(events as Readable).on("line", (line) => {
    const message = messageIn(line);
    if (!message || signal.aborted) return;
    if (message.type === "started") launch.onStart();
    else if (message.type === "ended") outcome = message.outcome;
    else launch.onEvent(message);
  });
  let ending: Promise<void> | undefined;
  const end = () => {
    ending = beforeEnding().finally(program.end);
  };
  signal.addEventListener("abort", end);
  await program.ended.finally(() => signal.removeEventListener("abort", end));
  await ending;
  // A comparison's runs have no terminal, and its status is not a script's.
  if (interruption.hasHappened) throw new Interrupted("script" in start && hasTerminal ? outcome : undefined);
  signal.throwIfAborted();
  if (!outcome) throw new ProjectError("The host's Python ended before it could say how the run went.");
  return outcome;
}

/** What the project's build has given. */
export interface NativeBuild {
  /** Nothing for a library, whose project brings the wheel. */
  wheel: Wheel | undefined;
  /** The folder that the debug information names the sources in. */
  sourceFolder: string;
  hasAddOns: boolean;
}

/** A normal run has the agent only for the C++ lines of a crash, and does without it where it cannot be built. */
async function startAgent(context: BuildContext, build: NativeBuild, folder: RunFolder, launch: Launch) {
  const building = builtAgent(context.host.cacheFolder, "--native", () => {});
  const agent = await (launch.inspect ? building : building.catch(() => undefined));
  const disk = diskWith([
    folder.project,
    ...(build.sourceFolder ? [build.sourceFolder, realpathSync(build.sourceFolder)] : []),
  ]);
  const options = {
    lacks: ["instrumentation"],
    hasAddOns: build.hasAddOns,
    drawsGraph: true,
  } satisfies NativeOptions;
  return agent ? new AgentRun(agent, disk, launch.inspect ? options : undefined) : undefined;
}

export const onHost = (context: BuildContext, tools: HostTools, built: () => NativeBuild): Platform => ({
  isNative: true,
  target: nativeTarget(process.platform, process.arch, tools.pythonVersion),
  prepare() {},
  async launch({ project }, launch) {
    const { sdk, cacheFolder } = context.host;
    const wheels = [...broughtWheels(project, launch), built().wheel ?? []].flat();
    const installed = new Map(wheels.map(({ name, bytes }) => [name, bytes]));
    for (const message of moduleClashes({ project, built: built().wheel }, installed, entryOf(launch)))
      launch.onEvent({ type: "warning", message });
    const own = wheels.map(({ name, bytes }) => describeWheel(name, bytes, "wheels"));
    const { environment, missing } = await environmentWith(
      await requirementsOf(project, entryOf(launch), own, sdk),
      tools,
      context,
      launch.signal,
    );
    const folder = await writeRunFolder(project, wheels, environment, sdk, cacheFolder);
    let run: AgentRun | undefined;
    try {
      run = await startAgent(context, built(), folder, launch);
      if ("pytest" in launch.start) await writeSparePlugins(folder, sdk);
      launch.signal.throwIfAborted();
      const roots = importRoots(project.files).map((root) => join(folder.project, root));
      const variables = { ...launch.variables, ...("pytest" in launch.start && withoutPackages(missing)) };
      const sanitizer = launch.inspect ? sanitizerVariables(tools, join(folder.runner, "sanitizer")) : {};
      const preload = { ...sanitizer, ...run?.variablesOver({ ...process.env, ...sanitizer }) };
      const declared = project.modules.map((module) => importNameOf(project.files, module));
      const inspection = async () => (launch.inspect ? run?.finish(declared) : undefined);
      let hang: string | undefined;
      const lookAtHang = async () => {
        if (!launch.hasHung()) return;
        hang = await run?.describeHang((command) => command.includes(START));
        await run?.requestCopies();
      };
      if (run) run.onDeadlock = launch.onDeadlock;
      const outcome = await runIn(folder, roots, { ...launch, variables }, preload, lookAtHang).catch(
        async (error: unknown) => {
          if (hang !== undefined) await launch.onStopped(hang, await inspection());
          throw error;
        },
      );
      if (run) run.onDeadlock = undefined;
      if (outcome.kind === "crashed") outcome.crash.native = run?.crashStack ?? [];
      return { outcome, inspection: await inspection() };
    } finally {
      run?.close();
      folder.remove();
    }
  },
});
