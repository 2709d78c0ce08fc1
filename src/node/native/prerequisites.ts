import { existsSync } from "node:fs";
import { join } from "node:path";
import { split } from "shlex";
import { findHostPython } from "../backend/host-python.ts";
import { ask } from "../compilers/programs.ts";

const DESCRIBE = "import sys, sysconfig; print(sys.version.split()[0], sysconfig.get_path('include'))";

export interface HostTools {
  python: string;
  pythonVersion: string;
  /** The first line of what the C++ compiler says of its version. */
  compiler: string;
  command: string[];
  /** Where its headers are, which also tells one Python from another. */
  headers: string;
}

export type HostSearch = ({ ok: true } & HostTools) | { ok: false; reason: string };

/** `version` is the first line of what the compiler says of itself. */
export function findCompiler():
  | { ok: true; command: string[]; version: string }
  | { ok: false; reason: string } {
  for (const text of process.env.CXX ? [process.env.CXX] : ["c++", "g++", "clang++"]) {
    const command = existsSync(text) ? [text] : split(text);
    const { ok, log } = ask(command[0] ?? "", [...command.slice(1), "--version"]);
    if (ok) return { ok, command, version: log.split("\n")[0] ?? "" };
  }
  const reason = process.env.CXX
    ? `CXX names ${process.env.CXX}, which does not run`
    : "there is no c++, g++ or clang++ on PATH. Install one, or name one in CXX";
  return { ok: false, reason: `a C++ compiler is needed, and ${reason}.` };
}

/** What a native build needs of this machine. */
export function findHostTools(): HostSearch {
  const found = findCompiler();
  if (!found.ok) return found;
  const compiler = found.version;
  const python = findHostPython();
  if (!python.ok) return { ok: false, reason: `Python is needed, and ${python.reason}` };
  const [, pythonVersion = "", headers = ""] =
    /^(\S+) (.*)$/m.exec(ask(python.program, ["-c", DESCRIBE]).log) ?? [];
  if (existsSync(join(headers, "Python.h")))
    return { ok: true, python: python.program, pythonVersion, compiler, command: found.command, headers };
  return {
    ok: false,
    reason: `Python.h is needed, and ${python.program} has none in ${headers}. Install Python's headers, such as the package python3-dev.`,
  };
}
