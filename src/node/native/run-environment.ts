/**
 * The virtual environment of one run. It holds the project's wheels, and links to the dependencies in a shared one,
 * so that every program of the run sees them all as if pip had installed them together.
 */

import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";
import { foldersOf } from "../../base/files.ts";
import { namedBy } from "../../packages/wheel-info.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import type { VirtualEnvironment } from "../backend/environment.ts";
import { installWheel, type Scheme, startedBy } from "./install-wheel.ts";

// The two ways in which pip starts a script with the environment's Python.
const PIP_SHEBANG = /^#!(\/.*\/bin\/python[\d.]*|\/bin\/sh\n'''exec' .*\n' ''')\n/;

/** A dependency may have brought in a published release of one of `wheels`. Gives its files and their folders. */
function replacedBy(wheels: Wheel[], { folder, sitePackages }: VirtualEnvironment) {
  const own = wheels.map(({ name }) => namedBy(name).name);
  const files = readdirSync(sitePackages)
    .filter((name) => name.endsWith(".dist-info") && own.includes(namedBy(name).name))
    .flatMap((info) => readIfThere(join(sitePackages, info, "RECORD"))?.split("\n") ?? [])
    .flatMap((line) => /^"?(.+?)"?,[^,]*,[^,]*$/.exec(line)?.[1] ?? [])
    .map((path) => relative(folder, join(sitePackages, path)));
  return { files: new Set(files), folders: new Set(files.flatMap(foldersOf)) };
}

function linkDependencies(shared: VirtualEnvironment, wheels: Wheel[], { prefix, python }: Scheme): void {
  const replaced = replacedBy(wheels, shared);
  function visit(folder: string): void {
    for (const entry of readdirSync(join(shared.folder, folder), { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (replaced.files.has(path) || entry.name === "__pycache__") continue;
      const [from, to] = [join(shared.folder, path), join(prefix, path)];
      const own = lstatSync(to, { throwIfNoEntry: false });
      if (entry.isDirectory() && (own ? own.isDirectory() : replaced.folders.has(path))) visit(path);
      else if (!own) {
        mkdirSync(dirname(to), { recursive: true });
        const bytes = folder === "bin" && entry.isFile() ? readFileSync(from) : undefined;
        const script = bytes && startedBy(python, bytes, PIP_SHEBANG);
        if (script && script !== bytes) writeFileSync(to, script, { mode: 0o777 });
        else symlinkSync(entry.isSymbolicLink() ? readlinkSync(from) : from, to);
      }
    }
  }
  visit("");
}

export interface RunEnvironment extends Scheme {
  /** The files of the wheels, relative to site-packages. */
  installed: string[];
}

export function writeRunEnvironment(
  prefix: string,
  shared: VirtualEnvironment,
  wheels: Wheel[],
): RunEnvironment {
  const moved = (path: string) => join(prefix, relative(shared.folder, path));
  const [bin, python, sitePackages] = [moved(shared.bin), moved(shared.python), moved(shared.sitePackages)];
  const scheme = { prefix, bin, python, sitePackages };
  for (const folder of [bin, sitePackages]) mkdirSync(folder, { recursive: true });
  const installed = wheels.flatMap((wheel) => installWheel(wheel, scheme));
  linkDependencies(shared, wheels, scheme);
  return { ...scheme, installed };
}
