import type { Diagnosis } from "../explain/diagnosis.ts";
import { draw } from "./drawing.ts";
import { fixesOf } from "./fixes/libraries.ts";
import type { Finding } from "./inspection.ts";
import { viewsOf } from "./thread-views.ts";
import { wordBinding } from "./wording/bindings.ts";
import { wordDangling } from "./wording/dangling.ts";
import { wordGrowth } from "./wording/growth.ts";
import { wordLeak } from "./wording/leaks.ts";
import { wordMemoryError } from "./wording/memory-errors.ts";
import { wordThreads } from "./wording/threads.ts";
import type { FixesOf, Wording } from "./wording/wording.ts";

export const NO_PICTURE: Pick<Finding, "graph" | "chain"> = {
  graph: { nodes: [], edges: [], omitted: 0 },
  chain: { nodes: [], edges: [] },
};

function wordsOf(diagnosis: Diagnosis, hasAddOns: boolean): Wording {
  const inTermsOf: FixesOf = (library) => fixesOf(library, hasAddOns);
  switch (diagnosis.kind) {
    case "leak":
      return wordLeak(diagnosis, inTermsOf);
    case "dangling":
      return wordDangling(diagnosis, inTermsOf(diagnosis.library));
    case "memory":
      return wordMemoryError(diagnosis);
    case "binding":
      return wordBinding(diagnosis, inTermsOf(diagnosis.library));
    case "growth":
      return wordGrowth(diagnosis, inTermsOf(diagnosis.library));
    case "threads":
      return wordThreads(diagnosis, inTermsOf(diagnosis.library));
  }
}

/** Words and draws a diagnosis. The result holds none of the snapshot. `hasAddOns` lets a fix use bindlab's headers. */
export function findingOf(diagnosis: Diagnosis, hasAddOns: boolean): Finding {
  const { kind, cause, places, stacks, local, test } = diagnosis;
  const amount = kind === "growth" && diagnosis.amount;
  const picture = "picture" in diagnosis && diagnosis.picture;
  const words = wordsOf(diagnosis, hasAddOns);
  const { binary } = diagnosis.library;
  return {
    kind,
    cause,
    ...words,
    ...(binary?.package && { package: binary.package }),
    ...(binary && { binary: binary.file }),
    places,
    ...(stacks && { stacks }),
    ...(local && { local }),
    ...(test && { test }),
    ...("threads" in diagnosis && { threads: viewsOf(diagnosis.threads) }),
    ...(amount && { bytes: Math.round(amount.bytes), count: amount.count, curve: amount.curve }),
    ...(picture ? draw(picture.graph, picture.chain, picture.marked) : NO_PICTURE),
  };
}
