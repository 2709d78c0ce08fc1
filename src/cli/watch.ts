/** `--watch`: does a command's work again whenever the user changes something that it depends on. */

import { relative } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isCpp, isPython, isWithin } from "../base/files.ts";
import type { Cache } from "../base/host.ts";
import { isLeftByBuilds, writtenInto } from "../node/backend/written-files.ts";
import { FileChanges } from "../node/files/file-changes.ts";
import { warn } from "../node/terminal/build-messages.ts";

// An editor or git writes several files, or one file in several steps.
const SETTLING_MS = 100;
// A program that copies the output, such as tee, writes just after a round has ended.
const ECHO_MS = 300;
const ROUNDS_OF_A_LOOP = 5;
const NAMES_SHOWN = 3;

function describe(paths: string[]): string {
  const names = paths
    .slice(0, NAMES_SHOWN)
    .map((path) => (isWithin(path, process.cwd()) ? relative(".", path) : path));
  const more = paths.length > NAMES_SHOWN ? ` and ${paths.length - NAMES_SHOWN} more` : "";
  return `${names.join(", ")}${more} changed`;
}

export class Watch {
  private readonly changes: FileChanges;
  private readonly pending = new Set<string>();
  private lastChangeAt = 0;
  /** Aborts at the first change since the round began. */
  private round = new AbortController();
  /** Infinite while a round is under way. */
  private roundEndedAt = Number.POSITIVE_INFINITY;
  private isBuilding = true;
  /** For each file, how many rounds in a row may have changed it themselves. */
  private readonly streaks = new Map<string, number>();

  /** `outputs` are the files that the command itself writes. */
  constructor(
    private readonly cache: Cache,
    outputs: string[] = [],
  ) {
    this.changes = new FileChanges(outputs, (path) => this.note(path));
  }

  readonly add = (paths: string[]): Promise<void> => this.changes.add(paths);

  private note(path: string): void {
    // A run never writes code, so code that changes during one was saved by the user, however often that happens.
    const couldBeOwn =
      isCpp(path) || isPython(path) ? this.isBuilding : Date.now() <= this.roundEndedAt + ECHO_MS;
    if (!couldBeOwn) this.streaks.delete(path);
    else if ((this.streaks.get(path) ?? 0) >= ROUNDS_OF_A_LOOP) return;
    this.pending.add(path);
    this.lastChangeAt = Date.now();
    this.round.abort();
  }

  private async forgetWhatBuildsWrote(): Promise<void> {
    const folders = [...this.changes.roots].filter((root) =>
      [...this.pending].some((path) => isWithin(path, root)),
    );
    for (const written of await Promise.all(folders.map((folder) => writtenInto(folder, this.cache))))
      for (const path of this.pending)
        if (isLeftByBuilds(path, written, Date.now())) this.pending.delete(path);
  }

  /** Whether the user has changed a file since the round began. */
  private async hasEdits(): Promise<boolean> {
    while (Date.now() < this.lastChangeAt + SETTLING_MS) await sleep(SETTLING_MS / 4);
    await this.forgetWhatBuildsWrote();
    if (this.pending.size === 0) this.round = new AbortController();
    return this.pending.size > 0;
  }

  /** For the run that follows a library's build. It aborts at the user's next edit, or has already. */
  async signalForRun(): Promise<AbortSignal> {
    await this.hasEdits();
    this.isBuilding = false;
    return this.round.signal;
  }

  /** Waits for an edit, says what it was, and begins the next round. */
  async nextRound(): Promise<void> {
    this.roundEndedAt = Date.now();
    this.isBuilding = false;
    while (!(await this.hasEdits()))
      await new Promise((changed) => this.round.signal.addEventListener("abort", changed));
    const paths = [...this.pending].sort();
    const earlier = new Map(this.streaks);
    for (const [path, count] of earlier) if (count < ROUNDS_OF_A_LOOP) this.streaks.delete(path);
    for (const path of paths) this.streaks.set(path, (earlier.get(path) ?? 0) + 1);
    console.error(`\nbindlab: ${describe(paths)}`);
    for (const path of paths.filter((each) => this.streaks.get(each) === ROUNDS_OF_A_LOOP))
      warn(`${describe([path])} during every run, so from now on it counts only between runs`);
    this.pending.clear();
    this.round = new AbortController();
    this.roundEndedAt = Number.POSITIVE_INFINITY;
    this.isBuilding = true;
  }
}
