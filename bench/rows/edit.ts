import { nativePeer } from "../peers/native.ts";
import type { Group } from "../support/bench.ts";
import { HELLO_OUTPUT, HELLO_SOURCE } from "../support/hello.ts";
import { megabytes, startHost } from "../support/host.ts";
import { CLASSES_SUBJECT, HELLO_SUBJECT, type Subject } from "../support/subjects.ts";
import { printBlocks, printComparison, printLimit } from "../support/table.ts";
import { Visitor } from "../support/visitor.ts";

const WARM_UP_EDITS = 2;
const COMPLETED = ["Counter{}.", "nb::", "std::"];

export const edit: Group = {
  rows: ["edit", "completion", "edit-classes", "download"],
  async measure(bench) {
    const host = await startHost(bench);
    const visitor = await Visitor.arrive(bench);
    await visitor.visit(host.lab, HELLO_OUTPUT);
    await visitor.storedForOffline();
    const blocks: number[] = [];
    const editAndRun = async (subject: Subject) => {
      const measured = await visitor.withLongestBlock(() => visitor.editAndRun(subject.edit()));
      await visitor.idle();
      return measured;
    };

    const earlier = host.transfers.length;
    await editAndRun(HELLO_SUBJECT);
    if (bench.wants("download")) {
      const downloaded = megabytes(host.transfers.slice(earlier), "size");
      printLimit({ work: "Download for the first C++ edit", unit: "MB", ours: [downloaded], limit: 30 });
      printLimit({ work: "Largest file of the site", unit: "MB", ours: [host.largestFile / 1e6], limit: 25 });
    }

    const compare = async (work: string, subject: Subject, atMost: number) => {
      const native = await nativePeer(bench, subject);
      const ours = () => editAndRun(subject);
      for (let edits = 0; edits < WARM_UP_EDITS; edits++) await ours();
      const samples = await bench.interleave({ ours, peer: native });
      const times = samples.ours.map(({ result }) => result);
      printComparison({ work, unit: "ms", ours: times, peer: samples.peer, atMost });
      blocks.push(...samples.ours.map(({ block }) => block));
    };
    if (bench.wants("edit")) await compare("Edit C++ and run, in a warm page", HELLO_SUBJECT, 1);
    if (bench.wants("completion")) {
      const peer = async () => (await editAndRun(HELLO_SUBJECT)).result;
      for (const typed of COMPLETED) {
        const ours = () =>
          visitor.withLongestBlock(() => visitor.complete(HELLO_SOURCE, /"The count so far."/, typed));
        for (let round = 0; round < WARM_UP_EDITS; round++) await ours();
        const samples = await bench.interleave({ ours, peer });
        const times = samples.ours.map(({ result }) => result);
        const work = `Complete \`${typed}\`, against a warm edit`;
        printComparison({ work, unit: "ms", ours: times, peer: samples.peer, atMost: 0.5 });
        blocks.push(...samples.ours.map(({ block }) => block));
      }
    }
    if (bench.wants("edit-classes")) {
      await visitor.open(CLASSES_SUBJECT.texts, "class Ink");
      await compare("The same, with classes and several casters", CLASSES_SUBJECT, 0.7);
    }
    if (blocks.length > 0) printBlocks("while it builds or completes", blocks);
  },
};
