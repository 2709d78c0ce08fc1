/** Explains a thread that meets Python's exit, and one that uses Python without the GIL. */

import type { StaticVariable } from "../../snapshot/object-graph.ts";
import type { ThreadState } from "../../snapshot/threads.ts";
import { at } from "../causes.ts";
import type { ThreadDiagnosis } from "../diagnosis.ts";
import { codeKeyOf, cppLineOf, libraryAmong, pythonLinesOf } from "./sites.ts";

const evidenceOf = (thread: ThreadState) => ({
  kind: "threads" as const,
  thread,
  threads: thread.frames?.length ? [thread] : [],
  library: libraryAmong([thread]),
  places: [...at("happened", cppLineOf(thread)), ...pythonLinesOf(thread)],
});

export const explainLateGil = (
  thread: ThreadState,
  effect: "aborted" | "hung" | undefined,
  threads = evidenceOf(thread).threads,
): ThreadDiagnosis => ({
  ...{ ...evidenceOf(thread), cause: "late-gil", effect, threads },
  places: [...at("needed", cppLineOf(thread)), ...pythonLinesOf(thread)],
  identity: `late GIL ${codeKeyOf(thread)}`,
});

export function explainLateUse(thread: ThreadState, api: string, variable?: StaticVariable): ThreadDiagnosis {
  const evidence = evidenceOf(thread);
  return {
    ...{ ...evidence, cause: "late-use", api, variable },
    places: [...at("declared", variable?.place), ...evidence.places],
    identity: `late use ${codeKeyOf(thread)}`,
  };
}

export const explainMissingGil = (thread: ThreadState, api: string): ThreadDiagnosis => ({
  ...{ ...evidenceOf(thread), cause: "missing-gil", api, test: thread.test },
  identity: `missing GIL ${codeKeyOf(thread)}`,
});
