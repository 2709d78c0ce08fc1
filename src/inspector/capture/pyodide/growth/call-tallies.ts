import type { CallTally } from "../../growth/gauge.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";

export function tallyCalls({ memory, probe }: LiveProcess, { glossary }: RunHistory): CallTally {
  const { talliesItems, talliesSize, talliesEach } = probe.facts;
  const start = memory.word(talliesItems);
  const copy = new DataView(memory.bytes.slice(start, start + memory.word(talliesSize) * talliesEach).buffer);
  return (bound) => {
    // The count comes first in its record.
    const offset = glossary.functions.numberOf(bound) * talliesEach;
    return offset < copy.byteLength ? copy.getUint32(offset, true) : 0;
  };
}
