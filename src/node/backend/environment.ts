import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";
import { runProgram, withoutHostHeaders, withoutVariables } from "../compilers/programs.ts";
import { EXIT, Exit } from "../exit.ts";
import { ROOT } from "../folders.ts";
import { writeWhole } from "../write-whole.ts";
import type { BuildContext } from "./context.ts";
import { findHostPython } from "./host-python.ts";

interface Record {
  hostPython: string;
  installed: string[];
}

// An extension that uses NumPy's C API would otherwise be compiled with the host's sizes, and no warning.
const NUMPY_CONFIG = ["numpy/_core/include/numpy/_numpyconfig.h", "numpy/core/include/numpy/_numpyconfig.h"];
const NUMPY_SIZES = { LONG: 4, INTP: 4, UINTP: 4, PY_INTPTR_T: 4, LONGDOUBLE: 16, COMPLEX_LONGDOUBLE: 32 };

/** Without those that would bring in the host's packages, headers or libraries. */
export const isolatedVariables = (): NodeJS.ProcessEnv =>
  withoutVariables(/^(PYTHONPATH|PYTHONHOME|PKG_CONFIG_PATH)$/, withoutHostHeaders());

/** A virtual environment that holds only what a project's build requires. It is kept for the next build. */
export class BuildEnvironment {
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

  static async open(folder: string, context: BuildContext): Promise<BuildEnvironment> {
    const environment = new BuildEnvironment(folder, context);
    // Its python is a link, which an upgrade of the host's may have broken.
    if (!environment.hasRecord() || !existsSync(environment.python)) await environment.create();
    const { sitePackages } = environment;
    cpSync(join(ROOT, "python/_bindlab_cross"), join(sitePackages, "_bindlab_cross"), { recursive: true });
    cpSync(join(ROOT, "python/_bindlab_cross/activate.pth"), join(sitePackages, "bindlab.pth"));
    return environment;
  }

  get sitePackages(): string {
    const lib = join(this.folder, "lib");
    return join(lib, readdirSync(lib)[0] ?? "", "site-packages");
  }

  async install(requirements: string[]): Promise<void> {
    const record: Record = JSON.parse(readFileSync(this.recordPath, "utf8"));
    const missing = requirements.filter((requirement) => !record.installed.includes(requirement));
    if (missing.length === 0) return;
    this.context.onOutput(`Installing what the build requires: ${missing.join(", ")}\n`);
    const installed = [...record.installed, ...missing];
    const pip = [record.hostPython, "-m", "pip", "--python", this.python, "--disable-pip-version-check"];
    // If pip is cut short, the next build starts afresh.
    rmSync(this.recordPath);
    await this.run(
      [...pip, "install", "--no-compile", "--no-input", "--", ...installed],
      "pip could not install them",
    );
    this.retargetNumpy();
    this.save({ ...record, installed });
  }

  private async create(): Promise<void> {
    const host = findHostPython();
    if (!host.ok) throw new Exit(EXIT.badCall, `a project's own build needs Python, and ${host.reason}`);
    rmSync(this.folder, { recursive: true, force: true });
    await this.run(
      [host.program, "-m", "venv", "--without-pip", this.folder],
      "Python could not make an environment",
    );
    this.save({ hostPython: host.program, installed: [] });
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

  private async run(command: string[], failure: string): Promise<void> {
    const { ok, log } = await runProgram(command, { env: isolatedVariables() });
    if (ok) return;
    this.context.onOutput(log);
    throw new Exit(EXIT.buildFailed, failure);
  }

  private retargetNumpy(): void {
    for (const path of NUMPY_CONFIG.map((name) => join(this.sitePackages, name)).filter(existsSync)) {
      const text = Object.entries(NUMPY_SIZES).reduce(
        (header, [type, size]) =>
          header.replace(new RegExp(`^(#define NPY_SIZEOF_${type}) .*`, "m"), `$1 ${size}`),
        readFileSync(path, "utf8"),
      );
      writeFileSync(path, text);
    }
  }
}
