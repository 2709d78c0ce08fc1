import { expect, test } from "vitest";
import { Heap, NANOBIND } from "../../testing/helpers/snapshots.ts";
import { describeCoverage } from "./coverage.ts";

const coverageOf = (more: object) =>
  describeCoverage(
    ["ext", "unused"],
    new Heap().snapshot({ modules: [{ name: "ext", library: NANOBIND }], ...more }),
  );

test.each([
  [
    { moment: "exited" },
    /^Checked: leaks, growth and dangling pointers in ext \(nanobind\).* unused, which the run did not import; code that did not run\.$/,
  ],
  [{ moment: "crashed" }, /^Checked: cycles, statics .* Not checked: .*other leaks/],
  [{ moment: "crashed", objects: undefined }, /^Checked: dangling pointers .* Not checked: .*; leaks/],
  [{ moment: "aborted" }, /^Checked: dangling pointers .* Not checked: .*; leaks/],
  [{ moment: "exited", lacks: ["findings"] }, /; faults after the first 100\.$/],
])("the last line is made from the snapshot %o", (snapshot, words) => {
  expect(coverageOf(snapshot)).toMatch(words);
});
