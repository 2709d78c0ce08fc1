/** Notes the files that the compiler reads, so that a change to one is noticed wherever it lies. */

import { appendFileSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";

export function noteInputs(journal: string, paths: string[]): void {
  appendFileSync(journal, [...new Set(paths)].map((path) => `${resolve(path)}\n`).join(""));
}

/** `compile` is given the options that list the headers. Those for a dependency file are the build's own. */
export async function notingHeaders<R>(
  journal: string,
  compile: (options: string[]) => Promise<R>,
): Promise<R> {
  const list = `${journal}.${process.pid}`;
  try {
    return await compile(
      ["-header-include-file", list, "-sys-header-deps"].flatMap((arg) => ["-Xclang", arg]),
    );
  } finally {
    const lines = readIfThere(list)?.split("\n").filter(Boolean) ?? [];
    noteInputs(
      journal,
      lines.map((line) => line.replace(/\\(.)/g, "$1")),
    );
    rmSync(list, { force: true });
  }
}
