/** What a back end prints: all of it goes to a file, and the user sees how far it has come. */

import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { BuildContext } from "./context.ts";

const COUNTED = /^\[(\d+)\/(\d+)\] (?!Re-running CMake|Regenerating build|Re-checking globbed)/;
// CMake's Makefiles give a percentage, and other Makefiles echo their commands.
const UNCOUNTED = /^\[ *\d+%\] Building |^\S*(cc|clang|\+\+) (.* )?-c /;

export const countOf = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

export class BuildLog {
  readonly path: string;
  /** Without control codes. */
  text = "";
  /** How many files have been built. */
  files = 0;
  private unfinished = "";

  constructor(
    work: string,
    private readonly context: BuildContext,
  ) {
    this.path = join(work, "build.log");
    writeFileSync(this.path, "");
  }

  step(name: string, count?: string): void {
    if (!this.context.isVerbose) this.context.onStep?.(name, count);
  }

  write(text: string): void {
    const all = this.unfinished + text;
    const end = all.lastIndexOf("\n") + 1;
    this.unfinished = all.slice(end);
    if (end > 0) this.take(all.slice(0, end));
  }

  /** A program has ended. */
  end(): void {
    if (this.unfinished) this.write("\n");
  }

  private take(printed: string): void {
    const plain = stripVTControlCharacters(printed)
      .replace(/\r+\n?/g, "\n")
      .replace(/[^\P{Cc}\n\t]/gu, "");
    this.text += plain;
    appendFileSync(this.path, plain);
    if (this.context.isVerbose) this.context.onOutput(process.stderr.isTTY ? printed : plain);
    for (const line of plain.split("\n")) {
      const [, done, total] = COUNTED.exec(line) ?? [];
      if (!done && !UNCOUNTED.test(line)) continue;
      this.files++;
      this.step(
        "Compiling",
        done ? `${done} of ${countOf(Number(total), "file")}` : countOf(this.files, "file"),
      );
    }
  }
}
