import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { LESSONS_FOLDER } from "../../src/node/host/folders.ts";
import buildNumpy from "../../src/testing/proof/build-numpy.ts";
import { PACKAGES } from "../../src/testing/proof/inputs.ts";
import { type Bench, type Group, salt } from "../support/bench.ts";
import { cppEdit, HELLO_OUTPUT, pythonEdit } from "../support/hello.ts";
import { startHost, writeSite } from "../support/host.ts";
import { printComparison, printLimit } from "../support/table.ts";
import { Visitor } from "../support/visitor.ts";

const EARLY_RUNS = 10;
const RUNS_PER_BUILD = 25;
const SAMPLE_MS = 100;
const EIGEN_OUTPUT = /A member is a view/;

async function growth(bench: Bench): Promise<void> {
  const host = await startHost(bench);
  const visitor = await Visitor.arrive(bench);
  await visitor.visit(host.lab, HELLO_OUTPUT);
  let runs = 0;
  const memoryAfter = async (total: number) => {
    for (; runs < total; runs++)
      await visitor.editAndRun(runs % RUNS_PER_BUILD === 0 ? cppEdit() : pythonEdit());
    await visitor.idle();
    await visitor.page.requestGC();
    await visitor.idle(1000);
    return [await visitor.memory()];
  };
  const early = Math.min(EARLY_RUNS, bench.options.runs);
  const peer = await memoryAfter(early);
  const ours = await memoryAfter(bench.options.runs);
  printComparison({
    work: `Memory after ${runs} runs, against ${early}`,
    unit: "MB",
    ours,
    peer,
    atMost: 1.2,
  });
}

async function folderWithNumpy(): Promise<string> {
  const isBuilt = existsSync(PACKAGES) && readdirSync(PACKAGES).some((name) => name.startsWith("numpy-"));
  if (!process.env.BINDLAB_PACKAGES && !isBuilt) await buildNumpy();
  return process.env.BINDLAB_PACKAGES || PACKAGES;
}

async function peak(bench: Bench): Promise<void> {
  const site = await writeSite("eigen-site", join(LESSONS_FOLDER, "eigen"), {
    BINDLAB_PACKAGES: await folderWithNumpy(),
  });
  const host = await startHost(bench, { site });
  const visitor = await Visitor.arrive(bench);
  let highest = 0;
  let isWorking = true;

  const work = async () => {
    await visitor.visit(host.lab, EIGEN_OUTPUT);
    // The second edit meets whatever the page has prepared after the first.
    for (const _ of ["cold", "warm"]) {
      await visitor.lab.editor("matrices.cpp").press("ControlOrMeta+End");
      await visitor.page.keyboard.insertText(`// ${salt()}\n`);
      await visitor.lab.button("Run").click();
      await visitor.lab.status.getByText(/^Compiling/).waitFor();
      await visitor.lab.status.getByText("Finished").waitFor();
      await visitor.idle();
    }
  };
  const sample = async () => {
    while (isWorking) {
      highest = Math.max(highest, await visitor.memory());
      await sleep(SAMPLE_MS);
    }
  };
  await Promise.all([
    sample(),
    work().finally(() => {
      isWorking = false;
    }),
  ]);
  printLimit({ work: "Peak memory, editing the Eigen lesson", unit: "MB", ours: [highest], limit: 1500 });
}

export const memory: Group = {
  rows: ["memory", "peak"],
  async measure(bench) {
    // Neither is timed, and each has a browser of its own, so they run side by side.
    const results = await Promise.allSettled([
      bench.wants("memory") && growth(bench),
      bench.wants("peak") && peak(bench),
    ]);
    for (const result of results) if (result.status === "rejected") throw result.reason;
  },
};
