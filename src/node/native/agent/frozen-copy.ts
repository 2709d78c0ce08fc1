/** Talks to a frozen copy of a process through its two named pipes, and waits for each answer. */

import { closeSync, constants, openSync, readSync, rmSync, writeSync } from "node:fs";
import type { Ask } from "../../../inspector/capture/native/frozen-process.ts";

const LENGTH_SIZE = 8;

export class FrozenCopy {
  private readonly questions: number;
  private readonly answers: number;
  private hasEnded = false;

  /** `path` is that of the pipes, without their endings. */
  constructor(path: string) {
    const [questions, answers] = [`${path}.questions`, `${path}.answers`];
    this.questions = openSync(questions, constants.O_RDWR);
    // Opening a pipe for reading waits for a writer, and the copy may have died.
    const writer = openSync(answers, constants.O_RDWR);
    this.answers = openSync(answers, constants.O_RDONLY);
    closeSync(writer);
    for (const pipe of [questions, answers]) rmSync(pipe);
  }

  private receive(size: number, question: string): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(size);
    for (let at = 0; at < size; ) {
      const count = readSync(this.answers, bytes, at, size - at, null);
      if (count === 0) throw new Error(`the copy of the process died at the question "${question}"`);
      at += count;
    }
    return bytes;
  }

  readonly ask: Ask = (question, first, second) => {
    writeSync(this.questions, `${question} ${first} ${second}\n`);
    const [size = 0] = new Float64Array(this.receive(LENGTH_SIZE, question).buffer);
    return this.receive(size, question);
  };

  /** The process that made the copy can read `status`. */
  end(status = 0): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    writeSync(this.questions, `end ${status} 0\n`);
    closeSync(this.questions);
    closeSync(this.answers);
  }
}
