/** Two modules that cannot see each other's types. `python/_bindlab/registries.py` reads their tags from the process. */

import { findClashes } from "../../inspector/explain/bindings/abi-clash.ts";
import { wordClash } from "../../inspector/report/wording/abi-clash.ts";
import type { Clues } from "../clues.ts";
import type { Hint } from "../hint.ts";

export function clashHints({ refusals = [] }: Clues): Hint[] {
  const hints = new Map<string, Hint>();
  for (const refusal of refusals)
    for (const clash of findClashes(refusal)) {
      const { summary, path, fix } = wordClash(clash);
      const pair = `${clash.binder.module} ${clash.user.module}`;
      const { file, line } = refusal.place ?? {};
      if (!hints.has(pair))
        hints.set(pair, { message: `${summary}: ${path.join(", and ")}. ${fix}`, file, line });
    }
  return [...hints.values()];
}

/** Whether a C++ type that an error shows as unbound is bound after all, by a module with another registry. */
export const isBoundElsewhere = ({ refusals = [] }: Clues, shown: string): boolean =>
  refusals.flatMap(findClashes).some(({ cppName }) => cppName === shown);
