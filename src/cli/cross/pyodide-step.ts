import { readdirSync, readFileSync, readSync, statSync, writeSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { PythonProcess } from "../../runtime/process.ts";
import { SDK_FOLDER } from "../../sdk/folders.ts";
import { formatCrash, sketchCrash } from "../../workers/crash-report.ts";
import { openPyodideFolder } from "../../workers/node/open-pyodide.ts";
import { EXIT } from "../exit.ts";
import type { CrossSettings } from "./settings.ts";

const PYODIDES_OWN = ["lib", "dev", "proc", "bindlab"];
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
  pyodide.FS.chdir("/");
  for (const name of readdirSync("/").filter((entry) => !PYODIDES_OWN.includes(entry))) {
    if (!statSync(`/${name}`, { throwIfNoEntry: false })?.isDirectory()) continue;
    pyodide.FS.mkdirTree(`/${name}`);
    pyodide.FS.mount(pyodide.FS.filesystems.NODEFS, { root: `/${name}` }, `/${name}`);
  }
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
