import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { readIfThere } from "../../../scripts/lock.js";
import { noteGrowth } from "../cache/trim.ts";
import { runProgram, withoutHostHeaders, withoutVariables } from "../compilers/programs.ts";
import { writeWhole } from "../files/write-whole.ts";
import { EXIT, Exit } from "../host/exit.ts";
import { packageFolders } from "../packages/package-sources.ts";
import type { BuildContext } from "./context.ts";
import { findHostPython } from "./host-python.ts";

interface Record {
  hostPython: string;
  pipFolder?: string;
  installed: string[];
}

export interface PipExtras {
  options?: string[];
  variables?: NodeJS.ProcessEnv;
  signal?: AbortSignal;
}

const withoutPath = (requirement: string): string => requirement.replace(/^.* @ file:.*\//, "");

/** Drops the variables that would bring in the host's packages, or have pip install outside an environment. */
export const withoutHostPackages = (variables: NodeJS.ProcessEnv): NodeJS.ProcessEnv =>
  withoutVariables(/^(PYTHON(PATH|HOME)|PIP_(USER|TARGET|PREFIX|ROOT|PYTHON))$/, variables);

/** This process's variables, less any that would bring in the host's packages, headers or libraries. */
export const isolatedVariables = (): NodeJS.ProcessEnv =>
  withoutVariables(/^PKG_CONFIG_PATH$/, withoutHostPackages(withoutHostHeaders()));

/** No option undoes these settings of pip's, but a variable outweighs its configuration files. */
const INSTALL_ALL = { PIP_NO_DEPS: "0", PIP_NO_DEPENDENCIES: "0", PIP_DRY_RUN: "0" };

/** Holds only what a build or a native run requires, and is kept for the next. */
export class VirtualEnvironment {
  readonly bin: string;
  readonly python: string;
  private readonly recordPath: string;

  private constructor(
    readonly folder: string,
    private readonly context: BuildContext,
  ) {
    this.bin = join(folder, "bin");
    this.python = join(this.bin, "python");
    this.recordPath = join(folder, "bindlab.json");
  }

  static async open(folder: string, context: BuildContext): Promise<VirtualEnvironment> {
    const environment = new VirtualEnvironment(folder, context);
    // Its python is a link, which an upgrade of the host's may have broken.
    if (!environment.hasRecord() || !existsSync(environment.python)) await environment.create();
    return environment;
  }

  get sitePackages(): string {
    const lib = join(this.folder, "lib");
    return join(lib, readdirSync(lib).find((name) => /^py(thon|py)\d/.test(name)) ?? "", "site-packages");
  }

  async install(
    requirements: string[],
    user: "build" | "run" = "build",
    extras: PipExtras = {},
  ): Promise<void> {
    const { signal } = extras;
    signal?.throwIfAborted();
    const record: Record = JSON.parse(readFileSync(this.recordPath, "utf8"));
    const missing = requirements.filter((requirement) => !record.installed.includes(requirement));
    if (missing.length === 0) return;
    const step = `Installing what the ${user} requires: ${missing.map(withoutPath).join(", ")}`;
    const { onStep, onOutput, isVerbose, host } = this.context;
    if (onStep && !isVerbose && user === "build") onStep(step);
    else onOutput(`${step}\n`);
    noteGrowth(host.cacheFolder);
    const installed = [...record.installed, ...missing];
    const pip = [...this.pipOf(record), "--disable-pip-version-check"];
    // If pip is cut short, the next build starts afresh.
    rmSync(this.recordPath);
    const options = [
      // The user's configuration says where packages come from, and not where ours go.
      ...["--no-user", "--target=", "--root=/", `--prefix=${this.folder}`, "--no-warn-script-location"],
      ...(user === "build" ? ["--no-compile"] : []),
      ...packageFolders().map((folder) => `--find-links=${folder}`),
      ...(extras.options ?? []),
    ];
    await this.run(
      [...pip, "install", "--no-input", ...options, "--", ...installed],
      "pip could not install them",
      extras,
    ).catch((error: unknown) => {
      if (!signal?.aborted) this.save(record);
      throw error;
    });
    this.save({ ...record, installed });
  }

  /** pip's `--python` starts pip only to run that script, which starts it again. */
  private pipOf({ hostPython, pipFolder }: Record): string[] {
    const runner = pipFolder && join(pipFolder, "__pip-runner__.py");
    return runner && existsSync(runner)
      ? [this.python, runner, "--python="]
      : [hostPython, "-m", "pip", "--python", this.python];
  }

  private async create(): Promise<void> {
    const host = findHostPython();
    if (!host.ok) throw new Exit(EXIT.badCall, `a project's own build needs Python, and ${host.reason}`);
    rmSync(this.folder, { recursive: true, force: true });
    await this.run(
      [host.program, "-m", "venv", "--without-pip", this.folder],
      "Python could not make an environment",
    );
    this.save({ hostPython: host.program, pipFolder: host.pipFolder, installed: [] });
  }

  private hasRecord(): boolean {
    try {
      return Array.isArray(JSON.parse(readIfThere(this.recordPath) ?? "").installed);
    } catch {
      return false;
    }
  }

  private save(record: Record): void {
    writeWhole(this.recordPath, JSON.stringify(record));
  }

  private async run(
    command: string[],
    failure: string,
    { variables, signal }: PipExtras = {},
  ): Promise<void> {
    const env = { ...isolatedVariables(), ...INSTALL_ALL, ...variables };
    const { ok, log } = await runProgram(command, { env, signal, opensStreams: true });
    if (!ok || this.context.isVerbose) this.context.onOutput(stripVTControlCharacters(log));
    if (ok) return;
    throw new Exit(EXIT.buildFailed, failure);
  }
}
