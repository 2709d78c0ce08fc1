import type { FaultLog } from "../fault-log.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import { BindingMistakes } from "./binding-mistakes.ts";
import { Dangling } from "./dangling.ts";
import { MemoryErrors } from "./memory-errors.ts";
import { Orphans } from "./orphans.ts";
import { Ownership } from "./ownership.ts";
import { Views } from "./views.ts";

/** The checks that have to act while the program runs. Each hands what it sees to the fault log. */
export interface Checks {
  dangling: Dangling;
  ownership: Ownership;
  orphans: Orphans;
  views: Views;
  errors: MemoryErrors;
  mistakes: BindingMistakes;
}

export function startChecks(process: LiveProcess, history: RunHistory, faults: FaultLog): Checks {
  const dangling = new Dangling(process, history, faults);
  const ownership = new Ownership(process, history, faults);
  const views = new Views(process, history, faults);
  const mistakes = new BindingMistakes(process, history, faults);
  const errors = new MemoryErrors(process, history, faults, dangling, (array, call) =>
    mistakes.convertedArrays.made(array, call),
  );
  history.lifetimes.faults = {
    deletedTwice: (block) => errors.freedTwice(block),
    deletedUnderWrapper: (wrapper, origin) => ownership.deletedUnderWrapper(wrapper, origin),
    disownedDied: (origin) => ownership.disownedDied(origin),
    freed: (block) => views.freed(block),
  };
  return { dangling, ownership, orphans: new Orphans(history, faults), views, errors, mistakes };
}
