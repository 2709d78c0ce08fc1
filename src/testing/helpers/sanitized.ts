/** Native builds under AddressSanitizer, which the inspector's answers are checked against. */

import { equal } from "node:assert/strict";
import { execFile } from "node:child_process";
import { findPython } from "../../../scripts/python.js";

export function start(command: string, args: string[], cwd?: string, env = {}) {
  const options = { cwd, env: { ...process.env, LC_ALL: "C.UTF-8", ...env }, maxBuffer: 2 ** 28 };
  return new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve) => {
    const child = execFile(command, args, options, (_, stdout, stderr) =>
      resolve({ status: child.exitCode, stdout, stderr }),
    );
  });
}

export async function succeed(command: string, args: string[], cwd?: string) {
  const { status, stdout, stderr } = await start(command, args, cwd);
  equal(status, 0, stdout + stderr);
  return stdout.trim();
}

const ask = (expression: string) =>
  succeed(findPython(), ["-c", `import sys, sysconfig; print(${expression})`]);

/** What g++ needs to compile an extension module. */
export const EXTENSION_FLAGS = [
  ...["-std=c++17", "-fPIC", "-fvisibility=hidden", "-fno-strict-aliasing"],
  `-isystem${await ask("sysconfig.get_path('include')")}`,
];

export const PYTHON = await ask("sys.executable");

// Python has no C++ library, and the sanitizer needs that library from the start to follow exceptions.
const PRELOADED = await Promise.all(
  ["libasan.so", "libstdc++.so"].map((name) => succeed("g++", [`-print-file-name=${name}`])),
);

/** The environment in which Python can import a module that was built with AddressSanitizer. */
export const SANITIZED_PYTHON = { LD_PRELOAD: PRELOADED.join(" "), PYTHONMALLOC: "malloc" };

export const startSanitizedPython = (args: string[], cwd: string, env = {}) =>
  start(PYTHON, ["-B", ...args], cwd, { ...SANITIZED_PYTHON, ...env });
