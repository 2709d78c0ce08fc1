import { nativePeer } from "../peers/native.ts";
import type { Group } from "../support/bench.ts";
import { HELLO_OUTPUT } from "../support/hello.ts";
import { startHost } from "../support/host.ts";
import { CLASSES_SUBJECT as SUBJECT } from "../support/subjects.ts";
import { printComparison } from "../support/table.ts";
import { Visitor } from "../support/visitor.ts";

const OUTPUT_OF_ENDED_RUN = "body:has([role=status][data-status=ok]) [role=log]";

async function editAndInspect(visitor: Visitor): Promise<number> {
  const edit = SUBJECT.edit();
  const time = await visitor.timeUntil("beforeinput", OUTPUT_OF_ENDED_RUN, edit.to, async () => {
    await visitor.type(edit);
    await visitor.lab.button("Inspect").click();
  });
  await visitor.idle();
  return time;
}

export const inspectEdit: Group = {
  rows: ["inspect-edit"],
  async measure(bench) {
    const host = await startHost(bench);
    const native = await nativePeer(bench, SUBJECT);

    /** The visitor has edited and run the file, and not yet inspected anything. */
    async function ours(): Promise<{ first: number; later: number }> {
      const visitor = await Visitor.arrive(bench);
      await visitor.visit(host.lab, HELLO_OUTPUT);
      await visitor.open(SUBJECT.texts, "class Ink");
      await visitor.editAndRun(SUBJECT.edit());
      await visitor.idle();
      const first = await editAndInspect(visitor);
      await editAndInspect(visitor);
      const later = await editAndInspect(visitor);
      await visitor.leave();
      return { first, later };
    }

    const { ours: times, peer } = await bench.interleave({ ours, peer: native });
    const [firsts, laters] = [times.map(({ first }) => first), times.map(({ later }) => later)];
    printComparison({ work: "First Inspect of an edited file", unit: "ms", ours: firsts, peer, atMost: 2 });
    printComparison({ work: "A later Inspect of an edited file", unit: "ms", ours: laters, peer, atMost: 1 });
  },
};
