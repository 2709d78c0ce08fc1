import { STOCK_OUTPUT } from "../peers/stock.ts";
import type { Group } from "../support/bench.ts";
import { HELLO_OUTPUT, pythonEdit } from "../support/hello.ts";
import { startHost } from "../support/host.ts";
import { printComparison } from "../support/table.ts";
import { Visitor } from "../support/visitor.ts";

/** An edit of Python shares this row's rounds, because its peer is part of the same visit to stock Pyodide. */
export const returnVisit: Group = {
  rows: ["return-visit", "python-edit"],
  async measure(bench) {
    const host = await startHost(bench, { megabits: 50 });
    const visitor = await Visitor.arrive(bench);
    const { page } = visitor;
    const goAway = async () => {
      await page.goto("about:blank");
      await visitor.idle();
    };
    // The bare address would open the workspace that an edit has made.
    const visitLesson = () => visitor.visit(`${host.lab}?lesson=hello`, HELLO_OUTPUT);

    async function visitStock(): Promise<{ visit: number; python: number }> {
      const visit = await visitor.visit(host.stock, STOCK_OUTPUT);
      const python = Number(await page.getByRole("log").getAttribute("data-boot"));
      await goAway();
      return { visit, python };
    }

    async function visitLab(): Promise<{ visit: number; python: number }> {
      const visit = await visitLesson();
      let python = Number.NaN;
      if (bench.wants("python-edit")) {
        await visitor.idle();
        python = await visitor.editAndRun(pythonEdit());
        await visitor.lab.saved();
      }
      await goAway();
      return { visit, python };
    }

    await visitLesson();
    await visitor.storedForOffline();
    await visitor.idle();
    await visitStock();
    const { ours, peer } = await bench.interleave({ ours: visitLab, peer: visitStock });
    for (const [row, key, work, atMost] of [
      ["return-visit", "visit", "Return visit", 0.5],
      ["python-edit", "python", "Edit Python and run", 0.1],
    ] as const) {
      if (!bench.wants(row)) continue;
      printComparison({
        work,
        unit: "ms",
        atMost,
        ours: ours.map((one) => one[key]),
        peer: peer.map((one) => one[key]),
      });
    }
  },
};
