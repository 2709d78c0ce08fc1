import { STOCK_OUTPUT } from "../peers/stock.ts";
import type { Group } from "../support/bench.ts";
import { HELLO_OUTPUT } from "../support/hello.ts";
import { megabytes, startHost } from "../support/host.ts";
import { printComparison } from "../support/table.ts";
import { Visitor } from "../support/visitor.ts";

export const firstVisit: Group = {
  rows: ["first-visit"],
  async measure(bench) {
    const host = await startHost(bench, { megabits: 50 });

    async function visit(url: string, output: RegExp): Promise<Record<"time" | "sent" | "size", number>> {
      const visitor = await Visitor.arrive(bench);
      host.transfers.length = 0;
      const time = await visitor.visit(url, output);
      const shown = time + (await visitor.page.evaluate(() => performance.timeOrigin));
      await visitor.leave();
      // A download that has only begun counts in full.
      const transfers = host.transfers.filter(({ started }) => started < shown);
      return { time, sent: megabytes(transfers, "sent"), size: megabytes(transfers, "size") };
    }

    const { ours, peer } = await bench.interleave({
      ours: () => visit(host.lab, HELLO_OUTPUT),
      peer: () => visit(host.stock, STOCK_OUTPUT),
    });
    for (const [key, work, unit, atMost] of [
      ["time", "First visit at 50 Mbit/s", "ms", 1.25],
      ["sent", "Its bytes, from a host that gzips", "MB", 1.15],
      ["size", "Its bytes, from a host that compresses nothing", "MB", 1.15],
    ] as const) {
      printComparison({
        work,
        unit,
        atMost,
        ours: ours.map((one) => one[key]),
        peer: peer.map((one) => one[key]),
      });
    }
  },
};
