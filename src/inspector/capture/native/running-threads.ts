import { groupBy } from "../../../base/group-by.ts";
import type { RunningThread } from "../../snapshot/threads.ts";
import type { FrozenMoment } from "./frozen-moment.ts";
import { addressAt } from "./memory.ts";

/** The threads that Python's exit has left running, each with what its frames point at. */
export function readRunningThreads(moment: FrozenMoment): RunningThread[] {
  const { frozen, memory, records } = moment;
  return groupBy(frozen.rows("threadReferences"), ({ thread }) => thread).map((rows) => {
    const { file, line, isUsers } = rows[0];
    const index = rows.find(({ site }) => site)?.site;
    const start = index ? moment.siteAt(index) : undefined;
    return {
      place:
        start?.place ??
        (file && line ? { file: records.installation.disk.nameOf(memory.text(file)), line } : undefined),
      isUsers: !!isUsers || !!start,
      startedBy: start?.function?.bound,
      objects: [...new Set(rows.map(({ object }) => object))].map(addressAt),
    };
  });
}
