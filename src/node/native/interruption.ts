/** Ctrl+C during a native run. The first is Python's to handle, and the second ends the run. */

import { constants } from "node:os";
import type { Outcome } from "../../runtime/events.ts";
import type { Program } from "../compilers/process-group.ts";
import { Exit } from "../host/exit.ts";

const INTERRUPTED = 128 + constants.signals.SIGINT;
// npm passes on a SIGINT that the terminal has already sent to this process.
const SAME_PRESS_MS = 100;
const PATIENCE_MS = 2000;

/** The user has asked the whole command to end, so nothing is to be run after it. */
export class Interrupted extends Exit {
  /** A script that has handled the interruption keeps its own status. */
  constructor(ofScript?: Outcome) {
    const isHandled = ofScript?.kind === "exited" || (ofScript?.kind === "returned" && !ofScript.error);
    super(isHandled ? ofScript.code : INTERRUPTED, "interrupted");
  }
}

export class Interruption {
  private firstAt: number | undefined;

  get hasHappened(): boolean {
    return this.firstAt !== undefined;
  }

  passTo(program: Program): void {
    if (this.firstAt !== undefined) {
      if (performance.now() - this.firstAt > SAME_PRESS_MS) program.end();
      return;
    }
    this.firstAt = performance.now();
    program.interrupt();
    // Python cannot raise KeyboardInterrupt until a call into C++ returns.
    const reminder = setTimeout(
      () => console.error("bindlab: Python is still running. Press Ctrl+C again to end it."),
      PATIENCE_MS,
    );
    const forget = () => clearTimeout(reminder);
    program.ended.then(forget, forget);
  }
}
