// Plain JavaScript, because it runs before anything that could compile TypeScript is installed.
import { spawnSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { readIfThere } from "./lock.js";
import { findPython, SetupError } from "./python.js";
import { exclusively, ROOT, whenStale } from "./stamps.js";

const PINS = ["package.json", "package-lock.json"];
const SHARED_CODE = [
  "src/base",
  "src/project",
  "src/packages",
  "src/toolchain",
  "src/runtime",
  "src/workers",
];

function checkNode() {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
  if (major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19)) return;
  throw new SetupError(`Node 20.19, 22.12 or newer is needed, and this is ${process.versions.node}.`);
}

/** Compares with npm's own record, so that packages the user installed are not installed again. */
function hasPackages() {
  /** @type {(path: string) => Record<string, { version?: string, optional?: boolean }>} */
  const packagesIn = (path) => JSON.parse(readIfThere(join(ROOT, path)) ?? "{}").packages ?? {};
  const installed = packagesIn("node_modules/.package-lock.json");
  return Object.entries(packagesIn("package-lock.json")).every(
    ([path, { version, optional }]) => path === "" || optional || installed[path]?.version === version,
  );
}

async function installPackages() {
  if (hasPackages()) return;
  await exclusively(async () => {
    if (hasPackages()) return;
    console.error("Installing npm packages");
    const { status, error } = spawnSync(
      "npm",
      ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"],
      {
        cwd: ROOT,
        stdio: ["ignore", process.stderr, process.stderr],
        shell: process.platform === "win32",
      },
    );
    if (error) throw new SetupError("npm is needed, and there is none on PATH.");
    if (status !== 0) throw new SetupError("npm could not install the packages: see its message above.");
  });
}

/** @param {"node" | "web"} group */
async function bundle(group) {
  const { build, loadConfigFromFile } = await import("vite");
  const loaded = await loadConfigFromFile({ command: "build", mode: group }, join(ROOT, "vite.config.ts"));
  rmSync(join(ROOT, "build", group), { recursive: true, force: true });
  const { targets } = /** @type {import("../vite.config.ts").Targets} */ (loaded?.config ?? {});
  for (const target of targets) {
    await build({ ...target, configFile: false });
  }
}

/** @param {{ web: boolean }} needs */
async function setUp({ web }) {
  checkNode();
  // Asked first, so that nobody waits for npm only to learn that Python is missing.
  if (!existsSync(join(ROOT, "build/sdk"))) findPython();
  await installPackages();
  const bundleInputs = [...PINS, "vite.config.ts", "src", "wasm/include"];
  await whenStale(
    { message: "Bundling the command line", inputs: [...bundleInputs, "scripts"], output: "build/node" },
    () => bundle("node"),
  );
  await whenStale(
    {
      message: "Assembling the SDK",
      inputs: [
        ...PINS,
        ...SHARED_CODE,
        "src/sdk",
        "src/node/files/trees.ts",
        "python",
        "wasm/abi",
        "wasm/ports",
        "wasm/include",
        "wasm/support",
        "wasm/probe",
      ],
      output: "build/sdk",
    },
    async () => (await import(pathToFileURL(join(ROOT, "build/node/assemble.js")).href)).assembleSdk(),
  );
  if (!web) return;
  await whenStale({ message: "Bundling the playground", inputs: bundleInputs, output: "build/web" }, () =>
    bundle("web"),
  );
}

/**
 * Brings `node_modules` and `build` up to date. Progress goes to standard error.
 * @param {{ web: boolean }} needs
 */
export async function setUpOrExit(needs) {
  try {
    await setUp(needs);
  } catch (error) {
    if (!(error instanceof Error) || error.name !== "SetupError") throw error;
    console.error(`bindlab: ${error.message}`);
    process.exit(2);
  }
}
