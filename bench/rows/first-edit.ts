import { nativePeer } from "../peers/native.ts";
import type { Group } from "../support/bench.ts";
import { cppEdit, HELLO_OUTPUT } from "../support/hello.ts";
import { startHost } from "../support/host.ts";
import { printBlocks, printComparison } from "../support/table.ts";
import { Visitor } from "../support/visitor.ts";

const ROWS = {
  "first-edit": { work: "First C++ edit, with Run at once and the download", atMost: 4 },
  "first-edit-idle": { work: "First C++ edit, once the page is idle", atMost: 2 },
};

export const firstEdit: Group = {
  rows: Object.keys(ROWS),
  async measure(bench) {
    const host = await startHost(bench);
    const native = await nativePeer(bench);

    async function firstEditOf(row: string): Promise<{ result: number; block: number }> {
      const visitor = await Visitor.arrive(bench);
      await visitor.visit(host.lab, HELLO_OUTPUT);
      await visitor.idle();
      const measured = await visitor.withLongestBlock(async () => {
        if (row === "first-edit-idle") await visitor.downloadCompiler(host);
        return visitor.editAndRun(cppEdit());
      });
      await visitor.leave();
      return measured;
    }

    const blocks: number[] = [];
    for (const [row, target] of Object.entries(ROWS).filter(([row]) => bench.wants(row))) {
      const { ours, peer } = await bench.interleave({ ours: () => firstEditOf(row), peer: native });
      printComparison({ ...target, unit: "ms", ours: ours.map(({ result }) => result), peer });
      blocks.push(...ours.map(({ block }) => block));
    }
    printBlocks("while it gets the compiler and first builds", blocks);
  },
};
