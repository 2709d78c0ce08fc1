import { existsSync, readdirSync, readFileSync, readSync, writeSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";
import { formatCrash, sketchCrash } from "../../lab/crash-report.ts";
import { installLibraries, installWheel } from "../../runtime/install.ts";
import { PythonProcess } from "../../runtime/process.ts";
import type { Pyodide } from "../../runtime/pyodide.ts";
import { openPyodideFolder } from "../../workers/node/open-pyodide.ts";
import { EXIT } from "../host/exit.ts";
import { SDK_FOLDER } from "../host/folders.ts";
import { packageProgressListener } from "../terminal/supply-messages.ts";
import type { CrossSettings } from "./settings.ts";

const PYODIDES_OWN = ["/lib", "/usr/lib", "/dev", "/proc", "/bindlab"];
const DESCRIPTORS = { stdout: 1, stderr: 2 };

function writeFully(descriptor: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; ) {
    try {
      at += writeSync(descriptor, bytes, at);
    } catch (error) {
      // A pipe that the build tool left non-blocking is full.
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
    }
  }
}

function mountDisk(pyodide: Pyodide, parent = "/"): void {
  const { FS } = pyodide;
  for (const path of readdirSync(parent).map((name) => join(parent, name))) {
    if (PYODIDES_OWN.includes(path) || !existsSync(`${path}/.`)) continue;
    FS.mkdirTree(path);
    if (PYODIDES_OWN.some((own) => own.startsWith(`${path}/`))) mountDisk(pyodide, path);
    else FS.mount(FS.filesystems.NODEFS, { root: path }, path);
  }
}

/** The build environment has these compiled for the host, so a step gets Pyodide's instead if there is one. */
async function installCompiledPackages(
  pyodide: Pyodide,
  { sitePackages, cache }: CrossSettings,
): Promise<void> {
  const modules = readdirSync(sitePackages)
    .filter((name) => name.endsWith(".dist-info"))
    .flatMap((name) => readIfThere(join(sitePackages, name, "RECORD"))?.match(/^\w+(?=[/.].*\.so,)/gm) ?? []);
  if (modules.length === 0) return;
  const [{ Lab }, { createNodeHost }] = await Promise.all([
    import("../../lab/lab.ts"),
    import("../host/node-host.ts"),
  ]);
  const { wheels, libraries } = await new Lab(createNodeHost(cache))
    .supply(undefined, { onEvent: packageProgressListener() })
    .packagesFor([...new Set(modules)].map((module) => ({ module, optional: true })));
  for (const [name, bytes] of libraries) installLibraries(pyodide, name, bytes);
  for (const [name, bytes] of wheels) installWheel(pyodide, name, bytes);
}

/** Runs a build's own step in Pyodide, with the real disk in view: a stub generator, or a configure check. */
export async function runInPyodide(
  settings: CrossSettings,
  kind: "python" | "program",
  args: string[],
): Promise<number> {
  const { PYTHONPATH = "", PYTHONHOME: _, ...inherited } = process.env as Record<string, string>;
  const python = await PythonProcess.start({
    source: await openPyodideFolder(SDK_FOLDER),
    runner: readFileSync(join(SDK_FOLDER, "runner.zip")),
    environment: { PYTHONHASHSEED: "0", ...inherited, HOME: "/home/pyodide", TMPDIR: "/tmp" },
    emit: (event) => event.type === "output" && writeFully(DESCRIPTORS[event.stream], event.bytes),
    askForLine: async () => undefined,
  });
  const { pyodide } = python;
  pyodide.setStdin({ read: (buffer: Uint8Array) => readSync(0, buffer) });
  // What was built has the probe, which cannot be loaded without it.
  if (settings.inspectWraps) {
    const { Inspector } = await import("../../inspector/inspector.ts");
    await Inspector.start(python, { modules: [], steps: false, trace: false, hasAddOns: false });
  }
  if (kind === "python") await installCompiledPackages(pyodide, settings);
  pyodide.FS.chdir("/");
  mountDisk(pyodide);
  const before = PYTHONPATH.split(delimiter)
    .filter(Boolean)
    .map((folder) => resolve(folder));
  const outcome = await python.run(
    "build_step.run",
    [kind, args, process.cwd(), before, [settings.sitePackages]],
    {
      suspendable: false,
    },
  );
  if (outcome.kind !== "crashed") return outcome.code;
  process.stderr.write(formatCrash(sketchCrash(outcome.crash)));
  return EXIT.crashed;
}
