import { nativePeer } from "../peers/native.ts";
import type { Group } from "../support/bench.ts";
import { startHost, writeSite } from "../support/host.ts";
import { LEAK_HUNT, LEAK_HUNT_SUBJECT } from "../support/subjects.ts";
import { printBlocks, printComparison } from "../support/table.ts";
import { Visitor } from "../support/visitor.ts";

export const firstInspect: Group = {
  rows: ["first-inspect"],
  async measure(bench) {
    const host = await startHost(bench, { site: await writeSite("leak-hunt-site", LEAK_HUNT) });
    const native = await nativePeer(bench, LEAK_HUNT_SUBJECT);

    async function inspect(): Promise<{ result: number; block: number }> {
      const visitor = await Visitor.arrive(bench);
      await visitor.visit(host.lab, /leaked \d+ instances/);
      await visitor.idle();
      const measured = await visitor.withLongestBlock(() =>
        visitor.timeUntil("click", "article", "Leak:", () => visitor.lab.button("Inspect").click()),
      );
      await visitor.leave();
      return measured;
    }

    const { ours, peer } = await bench.interleave({ ours: inspect, peer: native });
    const times = ours.map(({ result }) => result);
    printComparison({
      work: "First Inspect of an unedited lesson",
      unit: "ms",
      ours: times,
      peer,
      atMost: 2,
    });
    printBlocks(
      "while it first inspects",
      ours.map(({ block }) => block),
    );
  },
};
