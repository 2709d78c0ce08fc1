/**
 * Installs a wheel as pip does. pip itself would add about a second to every run, and would refuse a library's wheel,
 * which travels under another tag.
 */

import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { quote } from "shlex";
import { folderOf } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import { decodeText, encodeText } from "../../base/text.ts";
import { packageEntries } from "../../base/zip.ts";
import { namedBy } from "../../packages/wheel-info.ts";
import { recordLine, type Wheel } from "../../toolchain/wheel.ts";

/** The folders of a virtual environment. */
export interface Scheme {
  prefix: string;
  bin: string;
  python: string;
  sitePackages: string;
}

const LONGEST_SHEBANG = 127;
const ENTRY_POINT = /^([\p{L}\p{N}_.]+)\s*:\s*([\p{L}\p{N}_.]+)\s*(\[.*\])?$/u;

/** A `#!` line cannot hold a long path or a space, so then a line that is also a Python string starts Python. */
export function shebangFor(python: string): string {
  const isPlain = !/\s/.test(python) && Buffer.byteLength(`#!${python}\n`) <= LONGEST_SHEBANG;
  return isPlain ? `#!${python}\n` : `#!/bin/sh\n'''exec' ${quote(python)} "$0" "$@"\n' '''\n`;
}

/** `head` matches the start of a script that Python runs. Any other program is left as it is. */
export function startedBy(python: string, script: Uint8Array, head: RegExp): Uint8Array {
  const old = head.exec(Buffer.from(script.subarray(0, 8192)).toString("latin1"))?.[0];
  return old ? Buffer.concat([encodeText(shebangFor(python)), script.subarray(old.length)]) : script;
}

/** Gives each command's name and its Python code. */
function commandsIn(entryPoints: string, wheel: string): [string, string][] {
  const commands: [string, string][] = [];
  let group = "";
  for (const line of entryPoints.split("\n").map((each) => each.trim())) {
    if (line.startsWith("[")) group = line;
    else if (/^\[(console|gui)_scripts\]$/.test(group) && /^[^#;]/.test(line)) {
      const [, name = "", target = ""] = /^([^=/]+?)\s*=\s*(.*)$/.exec(line) ?? [];
      const [, module, callable = ""] = ENTRY_POINT.exec(target) ?? [];
      if (!module || /^\.+$/.test(name))
        throw new ProjectError(`${wheel} has the script "${line}", which is not NAME = MODULE:FUNCTION.`);
      const imports = `import sys\nfrom ${module} import ${callable.split(".")[0]}\n`;
      commands.push([name, `${imports}if __name__ == "__main__":\n    sys.exit(${callable}())\n`]);
    }
  }
  return commands;
}

/** Gives the paths that it has written, relative to site-packages. */
export function installWheel(wheel: Wheel, { prefix, bin, python, sitePackages }: Scheme): string[] {
  const record = new Map<string, string>();
  function write(path: string, bytes: Uint8Array, isExecutable = false): void {
    mkdirSync(dirname(path), { recursive: true });
    // Writing to a link, such as bin/python, would change what it leads to.
    rmSync(path, { force: true });
    writeFileSync(path, bytes, { mode: isExecutable ? 0o777 : 0o666 });
    const listed = relative(sitePackages, path);
    record.set(listed, recordLine(listed, bytes));
  }

  const folders = new Map([
    ["purelib", sitePackages],
    ["platlib", sitePackages],
    ["scripts", bin],
    ["data", prefix],
    ["headers", join(prefix, "include/site", basename(dirname(sitePackages)), namedBy(wheel.name).name)],
  ]);
  const entries = packageEntries(wheel.bytes, wheel.name);
  for (const { path, read, isExecutable } of entries) {
    const [isData, kind = "", inner = ""] = /^[^/]+\.data\/(?:([^/]+)\/)?(.+)$/.exec(path) ?? [];
    const folder = folders.get(kind);
    if (!isData) write(join(sitePackages, path), read(), isExecutable);
    else if (!folder)
      throw new ProjectError(
        `${wheel.name} has ${path}, which is in none of ${[...folders.keys()].join(", ")}.`,
      );
    else if (kind === "scripts")
      write(join(folder, inner), startedBy(python, read(), /^#!python.*\r?\n/), true);
    else write(join(folder, inner), read(), isExecutable);
  }

  const info = folderOf(entries.find(({ path }) => /^[^/]+\.dist-info\/METADATA$/.test(path))?.path ?? "");
  if (!info) return [...record.keys()];
  const entryPoints = entries.find(({ path }) => path === `${info}/entry_points.txt`)?.read();
  for (const [name, code] of entryPoints ? commandsIn(decodeText(entryPoints), wheel.name) : [])
    write(join(bin, name), encodeText(shebangFor(python) + code), true);
  write(join(sitePackages, info, "INSTALLER"), encodeText("bindlab\n"));
  record.set(`${info}/RECORD`, recordLine(`${info}/RECORD`));
  writeFileSync(join(sitePackages, info, "RECORD"), [...record.values()].join(""));
  return [...record.keys()];
}
