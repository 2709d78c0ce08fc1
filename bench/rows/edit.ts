import { nativePeer } from "../peers/native.ts";
import type { Group } from "../support/bench.ts";
import { cppEdit, HELLO_OUTPUT } from "../support/hello.ts";
import { megabytes, startHost } from "../support/host.ts";
import { printBlocks, printComparison, printLimit } from "../support/table.ts";
import { Visitor } from "../support/visitor.ts";

const WARM_UP_EDITS = 2;

export const edit: Group = {
  rows: ["edit", "download"],
  async measure(bench) {
    const host = await startHost(bench);
    const visitor = await Visitor.arrive(bench);
    await visitor.visit(host.lab, HELLO_OUTPUT);
    await visitor.storedForOffline();
    const editAndRun = async () => {
      const measured = await visitor.withLongestBlock(() => visitor.editAndRun(cppEdit()));
      await visitor.idle();
      return measured;
    };

    const earlier = host.transfers.length;
    await editAndRun();
    if (bench.wants("download")) {
      const downloaded = megabytes(host.transfers.slice(earlier), "size");
      printLimit({ work: "Download for the first C++ edit", unit: "MB", ours: [downloaded], limit: 30 });
      printLimit({ work: "Largest file of the site", unit: "MB", ours: [host.largestFile / 1e6], limit: 25 });
    }
    if (!bench.wants("edit")) return;

    const native = await nativePeer(bench);
    for (let edits = 0; edits < WARM_UP_EDITS; edits++) await editAndRun();
    const { ours, peer } = await bench.interleave({ ours: editAndRun, peer: native });
    const times = ours.map(({ result }) => result);
    printComparison({ work: "Edit C++ and run, in a warm page", unit: "ms", ours: times, peer, atMost: 1 });
    printBlocks(
      "while it builds",
      ours.map(({ block }) => block),
    );
  },
};
