import { beforeAll, expect, test } from "vitest";
import { readText } from "../../base/text.ts";
import { filesOf, fixtureFolder, useInspector } from "../../testing/helpers/inspecting.ts";

const { inspect } = useInspector();
const files = filesOf(fixtureFolder("accesses"));
const lines = (readText(files, "accesses.cpp") ?? "").split("\n");

const CASES: [name: string, says: RegExp][] = [
  ["past_large", /read past the end of a std::vector: 4 bytes at offset 80000000/],
  ["spare_capacity", /read past the end of a std::vector: 4 bytes at offset 79999964/],
  ["inside_large", /used a value that was never written/],
  ["large_local", /never written, from offset 119600 of the local variable values/],
  ["across_pages", /read past the end of a std::vector/],
  ["freed_in_loop", /after its target was deleted/],
  ["freed_between_loops", /after its target was deleted/],
  ["late_in_loop", /read past the end of .* at offset 16/],
  ["copied_in_loop", /used a value that was never written, from offset 32/],
];

let sound: Awaited<ReturnType<typeof inspect>>;
let faulty: typeof sound;

beforeAll(async () => {
  sound = await inspect(files, "sound.py");
  faulty = await inspect(files, "faulty.py");
});

test("correct code has no finding, and the report says what a large frame goes without", () => {
  expect(sound, sound.both).toMatchObject({ stdout: "went on\n", findings: [] });
  expect(sound.coverage).toContain("in very large frames");
});

test("the run goes on to its end, with one finding for each fault", () => {
  expect(faulty.stdout, faulty.both).toBe("went on\n");
  expect(faulty.findings.map(({ summary }) => summary)).toHaveLength(CASES.length);
});

test.each(CASES)("%s", (name, says) => {
  const line = lines.findIndex((text) => text.endsWith(`// ${name}`)) + 1;
  const found = faulty.findings.filter(({ places }) =>
    places.some((place) => place.file === "accesses.cpp" && place.line === line),
  );
  expect(found.map(({ summary }) => summary)).toEqual([expect.stringMatching(says)]);
});
