import { timeStockInNode } from "../peers/stock.ts";
import type { Group } from "../support/bench.ts";
import { HELLO, HELLO_OUTPUT } from "../support/hello.ts";
import { bindlab, timed } from "../support/programs.ts";
import { printComparison } from "../support/table.ts";

const timeRun = (compiler: string): Promise<number> =>
  timed(HELLO_OUTPUT, () => bindlab(["run", HELLO, "--compiler", compiler]));

export const terminal: Group = {
  rows: ["run"],
  async measure(bench) {
    const sides = { auto: () => timeRun("auto"), peer: timeStockInNode, wasm: () => timeRun("wasm") };
    for (const fillCaches of Object.values(sides)) await fillCaches();
    const { peer, ...compilers } = await bench.interleave(sides);
    for (const [compiler, ours] of Object.entries(compilers)) {
      const work = `\`bindlab run --compiler ${compiler}\`, with nothing changed`;
      printComparison({ work, unit: "ms", ours, peer, atMost: 0.7 });
    }
  },
};
