import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { readIfThere } from "../../../scripts/lock.js";
import { noteGrowth } from "../cache/trim.ts";
import { runProgram, withoutHostHeaders, withoutVariables } from "../compilers/programs.ts";
import { EXIT, Exit } from "../exit.ts";
import { packageFolders } from "../package-sources.ts";
import { writeWhole } from "../write-whole.ts";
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
}

const withoutPath = (requirement: string): string => requirement.replace(/^.* @ file:.*\//, "");

/** Without those that would bring in the host's packages, headers or libraries. */
export const isolatedVariables = (): NodeJS.ProcessEnv =>
  withoutVariables(/^(PYTHONPATH|PYTHONHOME|PKG_CONFIG_PATH)$/, withoutHostHeaders());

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
    return join(lib, readdirSync(lib)[0] ?? "", "site-packages");
  }

  async install(
    requirements: string[],
    user: "build" | "run" = "build",
    extras: PipExtras = {},
  ): Promise<void> {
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
      ...(user === "build" ? ["--no-compile"] : []),
      ...packageFolders().map((folder) => `--find-links=${folder}`),
      ...(extras.options ?? []),
    ];
    await this.run(
      [...pip, "install", "--no-input", ...options, "--", ...installed],
      "pip could not install them",
      extras.variables,
    ).catch((error: unknown) => {
      this.save(record);
      throw error;
    });
    this.save({ ...record, installed });
  }

  /** pip's `--python` starts pip only to run that script, which starts it again. */
  private pipOf({ hostPython, pipFolder }: Record): string[] {
    const runner = pipFolder && join(pipFolder, "__pip-runner__.py");
    return runner && existsSync(runner)
      ? [this.python, runner]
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

  private async run(command: string[], failure: string, variables: NodeJS.ProcessEnv = {}): Promise<void> {
    const { ok, log } = await runProgram(command, { env: { ...isolatedVariables(), ...variables } });
    if (!ok || this.context.isVerbose) this.context.onOutput(stripVTControlCharacters(log));
    if (ok) return;
    throw new Exit(EXIT.buildFailed, failure);
  }
}
