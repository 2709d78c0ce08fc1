import { resolve } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { messageOf } from "../base/problem.ts";
import { Lab } from "../lab/lab.ts";
import type { BuildContext } from "../node/backend/context.ts";
import { cacheFolder } from "../node/cache/disk-cache.ts";
import { trim } from "../node/cache/trim.ts";
import { requireClang } from "../node/compilers/fetch-clang.ts";
import { COMPILER_NAMES } from "../node/compilers/native-tools.ts";
import { EXIT } from "../node/host/exit.ts";
import { cacheBytes } from "../node/host/limits.ts";
import { createNodeHost, type NodeHost, openSdk } from "../node/host/node-host.ts";
import { say, showStatus, showStep } from "../node/terminal/status-line.ts";
import { CONFIG_SETTING, type ConfigSettings, withConfigSetting } from "../project/config-settings.ts";
import { type Pins, pinsAmong } from "../project/releases.ts";
import { DEFAULT_PORT } from "../site/server.ts";
import type { Variant } from "../toolchain/flags.ts";
import { addWorkflowCommand } from "./add-workflow.ts";
import { buildCommand } from "./build-command.ts";
import { cacheCommand } from "./cache-command.ts";
import { compareCommand } from "./compare-command.ts";
import { doctorCommand } from "./doctor-command.ts";
import { allowColourOnly } from "./escapes.ts";
import { execCommand } from "./exec-command.ts";
import { isDiskFault, showFailure } from "./failure.ts";
import { initCommand } from "./init-command.ts";
import { inspectCommand } from "./inspect-command.ts";
import { type Opened, type OpenOptions, openProject } from "./open-project.ts";
import { RELEASE_OPTIONS, releaseListOptions, singlePins } from "./release-options.ts";
import { hasCaller, report, reportsSent } from "./report.ts";
import { pytestWith, runCommand } from "./run-command.ts";
import { runWatching } from "./run-watching.ts";
import { allowOwnCommandsOnly } from "./runner-commands.ts";
import { sayReleases } from "./say-releases.ts";

const LONGEST_TIMER_SECONDS = 2 ** 31 / 1000;
const BROKEN_PIPE = 141;
const SOURCE = "the project's folder, or an sdist";

const EPILOGUE = `
Exit status: the script's or pytest's own; 1 for findings or differences; 2 for
a bad call or project; 3 for a failed build; 4 for a crash; 124 for a time-out
or too much output.

BINDLAB_CACHE names the folder that holds builds and downloads, and
BINDLAB_CACHE_MB says how large it may be.`;

function parseSeconds(text: string): number {
  const seconds = Number(text);
  if (seconds > 0 && seconds < LONGEST_TIMER_SECONDS) return seconds;
  throw new InvalidArgumentError("It must be a number of seconds above 0.");
}

function parseRepeats(text: string): number {
  if (/^\d{1,6}$/.test(text) && Number(text) >= 1) return Number(text);
  throw new InvalidArgumentError("It must be a whole number from 1 to 999999.");
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("It must be a number from 0 to 65535.");
}

const SCRIPT_OPTION = new Option(
  "--script <file>",
  "the script, in the project or anywhere else (default: main.py)",
);
const TIMEOUT_OPTION = new Option(
  "--timeout <seconds>",
  "stop the script, or each test, after this long; building does not count",
).argParser(parseSeconds);

function addConfigSetting(text: string, settings: ConfigSettings = {}): ConfigSettings {
  if (!CONFIG_SETTING.test(text)) throw new InvalidArgumentError("It must be KEY=VALUE.");
  return withConfigSetting(settings, text);
}

const CONFIG_OPTION = new Option(
  "-C, --config-setting <key=value>",
  "a setting for the project's own build back end; may be repeated",
).argParser(addConfigSetting);
const WITH_OPTION = new Option(
  "--with <requirement>",
  "a package to install as well; may be repeated",
).argParser((requirement: string, earlier: string[] = []) => [...earlier, requirement]);

const BUILD_MISSING_OPTION = new Option(
  "--build-missing",
  "build a package from its sdist if it has no wheel for Pyodide; this runs its code as you",
);

const NATIVE_OPTION = new Option("--native", "build and run with this machine's compiler and Python");
const REPORT_OPTION = new Option(
  "--report <file>",
  "also write the findings, with their lines and graphs, as one HTML file",
);
const WATCH_OPTION = new Option("--watch", "do it again whenever a file changes, until Ctrl+C");
const ENTRIES_OPTION = new Option(
  "--entries",
  "also print the entry for bindlab.toml that accepts each finding",
);
const SHIP_OPTIONS = releaseListOptions("to offer in the page, as A,B or A..B");

interface SourceOptions extends OpenOptions {
  configSetting?: ConfigSettings;
  watch?: boolean;
  report?: string;
}

const withOptions = (command: Command, options: Option[]): Command =>
  options.reduce((each, option) => each.addOption(option), command);

function createProgram(finish: (status: number) => void): Command {
  let host: NodeHost;
  let lab: Lab;
  const contextOf = ({ configSetting = {} }: SourceOptions, pins: Pins): BuildContext => ({
    host,
    lab,
    configSettings: configSetting,
    pins: pinsAmong(pins),
    isVerbose: program.opts().verbose,
    onOutput: say,
    onStep: showStep,
  });
  /** Opens a project for `use`, once or, with `--watch`, after each change. */
  async function withProject(
    path: string,
    options: SourceOptions & Pins,
    variant: Variant | undefined,
    use: (opened: Opened, signal?: AbortSignal) => Promise<number>,
  ): Promise<void> {
    const open = async (onInputs?: BuildContext["onInputs"]) => {
      const context = { ...contextOf(options, options), variant, onInputs };
      const opened = await openProject(path, context, options);
      sayReleases(opened.source.releases ?? opened.project.releases, context);
      return opened;
    };
    if (options.watch) await runWatching(lab, path, options, open, use);
    else finish(await use(await open()));
  }
  const program: Command = new Command("bindlab")
    .description(
      "Build nanobind and pybind11 extensions for WebAssembly, run them in Python, and find their faults.",
    )
    .version(openSdk().manifest.versions.bindlab ?? "")
    .addOption(
      new Option(
        "--compiler <name>",
        "wasm is built in; auto uses Clang 22 if it is installed, and downloads it to build a library",
      )
        .choices(COMPILER_NAMES)
        .default("auto"),
    )
    .option(
      "--verbose",
      "also say which releases are used, unfold template errors, and show the whole build log",
    )
    .hook("preAction", async (command, action) => {
      // A bad setting is refused before any work.
      cacheBytes();
      host = createNodeHost(undefined, command.opts().compiler);
      lab = new Lab(host);
      if (host.compiler === "clang" && !["init", "doctor", "cache", "exec"].includes(action.name()))
        await requireClang(host, lab);
    })
    .configureHelp({ showGlobalOptions: true })
    .addHelpText("afterAll", EPILOGUE)
    .exitOverride();

  program
    .command("init")
    .description("start a library, with its build, a test, a demo and a GitHub Actions workflow")
    .argument("<dir>", "its folder, whose name becomes the library's")
    .option("--pybind11", "bind it with pybind11 instead of nanobind")
    .addOption(new Option("--ci", "add only the workflow, to a library that exists").conflicts("pybind11"))
    .action((dir, { ci, pybind11 }) =>
      finish(
        ci
          ? addWorkflowCommand(dir, host.sdk)
          : initCommand(dir, pybind11 ? "pybind11" : "nanobind", host.sdk),
      ),
    );

  withOptions(program.command("serve"), SHIP_OPTIONS)
    .description("serve the playground on this machine")
    .argument("[dir]", "a project for the playground to open")
    .option(
      "--port <number>",
      `0 takes any free port (default: ${DEFAULT_PORT}, or the next free one)`,
      parsePort,
    )
    .option("--open", "open it in the browser, if this is a terminal")
    .option("--watch", "build the project again whenever a file changes, and show that in the open page")
    .addOption(CONFIG_OPTION)
    .action(async (dir, options) => {
      const { serveCommand } = await import("./serve-command.ts");
      finish(
        await serveCommand(host, lab, dir, { ...options, context: contextOf(options, singlePins(options)) }),
      );
    });

  withOptions(program.command("run"), [...RELEASE_OPTIONS, NATIVE_OPTION])
    .description("build a project, then run its script")
    .argument("<dir>", SOURCE)
    .addOption(SCRIPT_OPTION)
    .addOption(TIMEOUT_OPTION)
    .addOption(CONFIG_OPTION)
    .addOption(WITH_OPTION)
    .addOption(BUILD_MISSING_OPTION)
    .addOption(WATCH_OPTION)
    .action((dir, options) =>
      withProject(dir, options, undefined, (opened, signal) =>
        runCommand(lab, opened, { script: opened.script }, { ...options, signal }),
      ),
    );

  withOptions(program.command("test"), [...RELEASE_OPTIONS, NATIVE_OPTION, TIMEOUT_OPTION])
    .description("build a project, then run pytest on it")
    .usage("[options] <dir> [-- pytest-args...]")
    .argument("<dir>", SOURCE)
    .argument("[pytest-args...]", "passed to pytest, which runs in that folder")
    .addOption(
      new Option("--inspect", "run the tests under the inspector, and name the test behind each finding"),
    )
    .addOption(new Option(REPORT_OPTION.flags, REPORT_OPTION.description).implies({ inspect: true }))
    .addOption(new Option("--json", "print only the findings, as JSON").implies({ inspect: true }))
    .addOption(CONFIG_OPTION)
    .addOption(WITH_OPTION)
    .addOption(BUILD_MISSING_OPTION)
    .addOption(new Option(ENTRIES_OPTION.flags, ENTRIES_OPTION.description).implies({ inspect: true }))
    .addOption(
      new Option("--repeat <n>", "run each test n more times, and report the memory that grows with each run")
        .argParser(parseRepeats)
        .implies({ inspect: true }),
    )
    .addOption(WATCH_OPTION)
    .action((dir, args, options) => {
      const start = {
        ...pytestWith(args, options.json ? process.stderr : process.stdout),
        repeat: options.repeat,
      };
      return withProject(dir, options, options.inspect ? "inspect" : "normal", (opened, signal) =>
        options.inspect
          ? inspectCommand(lab, opened, dir, start, { ...options, signal })
          : runCommand(lab, opened, start, { ...options, signal }),
      );
    });

  withOptions(
    program.command("compare"),
    releaseListOptions("to run, as A,B; or A..B to find the first that differs"),
  )
    .description("run a project on several releases, or natively too, and show how the results differ")
    .usage("[options] <dir> [-- pytest-args...]")
    .argument("<dir>", SOURCE)
    .argument("[pytest-args...]", "compare its tests, and pass these to pytest")
    .option("--native", "also run each with this machine's compiler and Python")
    .addOption(new Option("--tests", "compare the project's tests instead of its script").conflicts("script"))
    .addOption(
      new Option("--inspect", "run each under the inspector, and compare the findings too").conflicts(
        "native",
      ),
    )
    .option("--json", "print the comparison as JSON")
    .addOption(SCRIPT_OPTION)
    .addOption(TIMEOUT_OPTION)
    .addOption(CONFIG_OPTION)
    .addOption(WITH_OPTION)
    .addOption(BUILD_MISSING_OPTION)
    .action(async (dir, args, options) =>
      finish(await compareCommand(dir, args, contextOf(options, {}), options)),
    );

  withOptions(program.command("build"), RELEASE_OPTIONS)
    .description("write a project's wheel and print its path")
    .argument("<dir>", SOURCE)
    .option(
      "--out <dir>",
      "where to write it (default: dist, in the project's folder or, for an sdist, here)",
    )
    .option("--stubs", "generate the stubs that a library's wheel lacks, and fail if that cannot be done")
    .addOption(CONFIG_OPTION)
    .action(async (dir, options) =>
      finish(await buildCommand(lab, dir, contextOf(options, options), options)),
    );

  withOptions(program.command("inspect"), RELEASE_OPTIONS)
    .description(
      "run a project's script under the inspector, and report leaks, memory errors and wrong bindings",
    )
    .argument("<dir>", SOURCE)
    .addOption(REPORT_OPTION)
    .addOption(CONFIG_OPTION)
    .addOption(WITH_OPTION)
    .addOption(BUILD_MISSING_OPTION)
    .addOption(
      new Option(
        "--json",
        "print only the findings, as JSON; the script's output goes to standard error",
      ).conflicts(["graph", "steps", "trace"]),
    )
    .addOption(new Option(NATIVE_OPTION.flags, NATIVE_OPTION.description).conflicts(["steps", "trace"]))
    .option("--graph", "also print who owns what as the script ends")
    .option("--steps", "also print the ownership graph after each line that changes it")
    .option("--trace", "also print the calls between Python and C++")
    .addOption(SCRIPT_OPTION)
    .addOption(TIMEOUT_OPTION)
    .addOption(ENTRIES_OPTION)
    .addOption(WATCH_OPTION)
    .action((dir, options) =>
      withProject(dir, options, "inspect", (opened, signal) =>
        inspectCommand(lab, opened, dir, { script: opened.script }, { ...options, signal }),
      ),
    );

  program
    .command("exec")
    .description(
      "run any Python command as it is installed, with no build, and report its leaks and growing memory",
    )
    .usage("[options] -- <command...>")
    .argument("<command...>", "such as python train.py, or pytest -x")
    .addOption(REPORT_OPTION)
    .addOption(
      new Option(
        "--json",
        "print only the findings, as JSON; the command's output goes to standard error",
      ).conflicts("graph"),
    )
    .option("--graph", "also print who owns what as the program ends")
    .addOption(
      new Option(
        TIMEOUT_OPTION.flags,
        "stop the command after this long, and report what has grown",
      ).argParser(parseSeconds),
    )
    .addOption(ENTRIES_OPTION)
    .action(async (command, options) => finish(await execCommand(command, host.cacheFolder, options)));

  withOptions(program.command("site"), SHIP_OPTIONS)
    .description("write the playground as a static site")
    .argument("[dirs...]", "projects to prebuild as its lessons (default: bindlab's own)")
    .requiredOption("--out <dir>", "where to write it")
    .option("--bundle-packages", "download the Python packages that the lessons need into the site")
    .option(
      "--package <requirement>",
      "bundle this package too; may be repeated",
      (next, all: string[] = []) => [...all, next],
    )
    .addOption(CONFIG_OPTION)
    .action(async (dirs, options) => {
      const { siteCommand } = await import("./site-command.ts");
      finish(
        await siteCommand(host, lab, dirs, { ...options, context: contextOf(options, singlePins(options)) }),
      );
    });

  program
    .command("doctor")
    .description("show which compilers and tools were found, and what is missing")
    .action(async () => finish(await doctorCommand(host)));

  program
    .command("cache")
    .description("show what the cache holds")
    .option("--clear", "remove everything that no running command is using")
    .action((options) => finish(cacheCommand(host.cacheFolder, options)));

  return program;
}

function endForUnwritableOutput(error: Error): never {
  // A reader such as `head` has seen enough.
  if (!isDiskFault(error)) process.exit(BROKEN_PIPE);
  console.error(`bindlab: cannot write the output: ${error.message}`);
  process.exit(EXIT.badCall);
}

const drained = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write("", resolve));

export async function main(args: string[]): Promise<never> {
  // bindlab's API returns the output as data, so no runner reads it.
  if (!hasCaller) allowOwnCommandsOnly();
  for (const stream of [process.stdout, process.stderr])
    allowColourOnly(stream.on("error", endForUnwritableOutput));
  let status = 0;
  try {
    const program = createProgram((result) => {
      status = result;
    });
    await program.parseAsync(args, { from: "user" }).finally(() => {
      showStatus("");
      trim(resolve(cacheFolder()), cacheBytes());
    });
  } catch (error) {
    status = showFailure(error);
    report({ type: "failure", status, message: messageOf(error) });
  }
  await Promise.all([drained(process.stdout), drained(process.stderr), reportsSent()]);
  process.exit(status);
}
