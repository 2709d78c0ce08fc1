import { expect, test } from "vitest";
import { EARLY_DROPS } from "./early-drops.ts";
import { excerptsOf, fixesFor, isUsedAfterFree, mutantsIn, restores } from "./mutants.ts";

const excerpts = ["nanobind 3.1.0", "pybind11 3.1.0"].flatMap(excerptsOf);
const mutants = excerpts.flatMap(mutantsIn);

test.for([
  ["the suites' own tests", ({ name }) => `${name}.py`],
  ["the early drops", () => EARLY_DROPS],
])("with $0, nine in ten uses after free get their fix", { timeout: 3_600_000 }, async ([tests, fileOf]) => {
  const misses = [];
  let faults = 0;
  for (const mutant of mutants) {
    const file = fileOf(mutant);
    if (!(file in mutant.texts && (await isUsedAfterFree(mutant, file)))) continue;
    faults++;
    const fixes = await fixesFor(mutant, file);
    if (!fixes.some((fix) => restores(mutant, fix))) misses.push({ mutant: mutant.id, fixes });
  }
  console.log(`With ${tests}, ${faults} of ${mutants.length} mutants use freed memory. Misses:`, misses);
  expect((faults - misses.length) / faults).toBeGreaterThanOrEqual(0.9);
});

test.each(excerpts.filter(({ texts }) => EARLY_DROPS in texts))(
  "with every tie in place, the early drops of $release $name are sound",
  async (excerpt) => {
    expect(await isUsedAfterFree(excerpt, EARLY_DROPS)).toBe(false);
    expect(await fixesFor(excerpt, EARLY_DROPS)).toEqual([]);
  },
);
