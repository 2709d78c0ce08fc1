import { beforeAll, describe, expect, test } from "vitest";
import { filesFromTexts, readText } from "../../base/text.ts";
import { filesOf, fixtureFolder, useInspector } from "../../testing/helpers/inspecting.ts";
import { nanobindModule } from "../../testing/helpers/lab.ts";
import { expectRecorded } from "../../testing/helpers/recorded-findings.ts";
import type { Finding } from "../report/inspection.ts";

const { inspect } = useInspector();
const fixture = filesOf(fixtureFolder("errors"));
const run = (script: string) => inspect(filesOf(fixtureFolder("errors"), { "main.py": script }));

/** Where a comment names a case. */
const marked = (name: string, files: string[]) =>
  files.flatMap((file) =>
    (readText(fixture, file) ?? "")
      .split("\n")
      .flatMap((text, index) =>
        text.endsWith(`/ ${name}`) || text.endsWith(`# ${name}`) ? { file, line: index + 1 } : [],
      ),
  );

type Case = [name: string, cause: Finding["cause"], says: string | RegExp];

const ERRORS: Case[] = [
  [
    "Label.set",
    "out-of-bounds",
    /wrote past the end of .* of an? with_\w+.Label: 20 bytes at offset 0, and it has 8/,
  ],
  ["Grid.at", "bad-index", "the index 4 in an array of the type int[4]"],
  ["Gauge.is_over", "never-written", "the member limit of"],
  ["Gauge.state", "never-written", "the member is_open of"],
  ["Gauge.level", "never-written", "gave Python a value that was never written, from the member level"],
  ["radius", "bad-downcast", "cast a Square down to Circle"],
  ["area", "overflow", /50000 \* 50000, which overflows int$/],
  ["microseconds", "overflow", "only because long has 32 bits on this platform"],
  ["negate", "overflow", /-\(-9223372036854775808\), which overflows long long$/],
  ["bit", "bad-shift", /by 32, which is too far$/],
  ["mask", "bad-shift", "only because size_t has 32 bits"],
  ["letter", "bad-index", "the index 6 in a std::string, which has 3 elements"],
  ["oldest", "bad-index", "the index 5 in a std::deque"],
  ["histogram", "never-written", "the local variable counts"],
  ["tally", "never-written", "the local variable counts"],
  ["ramp", "never-written", "gave Python"],
  ["before_start", "out-of-bounds", "wrote before the start of a std::vector: 4 bytes at offset -4"],
  ["set_byte", "out-of-bounds", "past the end of the bytearray that it was given: 1 byte at offset 4"],
  ["get_byte", "out-of-bounds", "read past the end of the bytes"],
  ["get_double", "out-of-bounds", "numpy.ndarray that it was given: 8 bytes at offset 72, and it has 32"],
];

const LOST_WRITES: Case[] = [
  ["Route.stops", "lost-write", "a change to that list is lost"],
  ["Route.legs", "lost-write", "a change to that list is lost"],
  ["Route.fares", "lost-write", "a change to that dict is lost"],
  ["Route.origin", "lost-write", "a change to that object is lost"],
  ["fill", "lost-write", "that std::vector<int> is a converted copy"],
  ["clear", "lost-write", "has another dtype"],
  ["count_up", "lost-write", "changes its argument number 1"],
  ["fill_shared", "lost-write", "that std::vector<short> is a converted copy"],
  ["collect", "lost-write", "Eager.list with a copy"],
  ["moved", "lost-write", "Eager.move with a copy"],
  ["visit", "lost-write", "<lambda> with a copy"],
];

/** These show whether or not they run. */
const HIDDEN: Case[] = [
  ["wide", "hidden-overload", "(int) of wide is never called, because the overload (long long)"],
  ["name", "hidden-overload", "(const Square &) of name is never called"],
];

describe.each<{ module: string; own: Case[]; standing: Case[] }>([
  {
    module: "with_nanobind",
    own: [],
    standing: [
      ...HIDDEN,
      ["Second", "misplaced-base", "Point is not at the start of Second"],
      ["Sensor", "misplaced-base", "Point is not at the start of Sensor"],
    ],
  },
  {
    module: "with_pybind11",
    own: [["ones", "out-of-bounds", "the numpy.ndarray that was made in this call"]],
    standing: [
      ...HIDDEN,
      ["encode", "hidden-overload", "(bool) of encode"],
      ["Shared", "holder-mismatch", "to_shared returns a std::unique_ptr"],
      ["Sole", "holder-mismatch", "to_sole returns a std::shared_ptr"],
      ["Late", "raw-name", "lates is bound before with_pybind11.Late"],
    ],
  },
])("$module", ({ module, own, standing }) => {
  const cases = [...ERRORS, ...LOST_WRITES, ...own, ...standing];
  const isAbout = (name: string) => (finding: Finding) =>
    finding.holder === `${module}.${name}` || finding.path[0] === name;
  let faulty: Awaited<ReturnType<typeof run>>;

  beforeAll(async () => {
    faulty = await run(`import faulty, ${module}\nfaulty.run(${module})`);
  });

  test("the findings are the recorded ones", () => expectRecorded(`errors/faulty-${module}`, faulty));

  test("the run goes on to its end, with one finding for each fault", () => {
    expect(faulty.stdout, faulty.both).toContain("went on");
    expect(faulty.findings.filter((finding) => !cases.some(([name]) => isAbout(name)(finding)))).toEqual([]);
    expect(faulty.findings).toHaveLength(cases.length);
  });

  test.each(cases)("%s: %s", (name, cause, says) => {
    const finding = faulty.findings.find(isAbout(name));
    const kind = [...ERRORS, ...own].some(([each]) => each === name) ? "memory" : "binding";
    expect(finding).toMatchObject({ kind, cause });
    expect(finding?.summary).toMatch(says);
    const places = marked(name, ["memory.h", "copies.h", `${module}.cpp`, "faulty.py"]);
    expect(places).not.toEqual([]);
    expect(finding?.places).toEqual(
      expect.arrayContaining(places.map((place) => expect.objectContaining(place))),
    );
  });

  test("the cured twins, and what only looks like a fault, add no finding", async () => {
    const { findings, notes, outcome, both } = await run(`import sound, ${module}\nsound.run(${module})`);
    await expectRecorded(`errors/sound-${module}`, { findings, notes });
    expect(outcome, both).toEqual({ kind: "returned", code: 0 });
    expect(findings.map(({ summary }) => summary)).toEqual(
      faulty.findings
        .filter((each) => standing.some(([name]) => isAbout(name)(each)))
        .map(({ summary }) => summary),
    );
  });
});

test.for([
  ["flood(100000)", "out-of-bounds", "the inspector ended the run"],
  ["share(0)", "division-by-zero", "division by zero"],
  ["sign(0)", "missing-return", "unreachable"],
])("%s is reported, and then ends the run", async ([call, cause, summary]) => {
  const { findings, notes, crashes } = await run(`import with_nanobind\nwith_nanobind.${call}`);
  await expectRecorded(`errors/${cause}`, { findings, notes });
  expect(crashes).toMatchObject([{ summary: expect.stringContaining(summary) }]);
  expect(findings.filter(({ kind }) => kind !== "binding")).toMatchObject([{ cause }]);
  const [place] = marked(call.replace(/\(.*/, ""), ["memory.h"]);
  expect(findings.at(-1)?.places[0]).toMatchObject(cause === "missing-return" ? { file: "memory.h" } : place);
});

test("a local in a register that is never written is reported, and does not give the right number", async () => {
  const sum =
    "int sum(int count) {\nint total;\nfor (int i = 0; i < count; ++i) total += i;\nreturn total; }";
  const { findings, stdout } = await inspect(
    filesFromTexts({
      "demo.cpp": nanobindModule("demo", 'm.def("sum", sum);', sum),
      "main.py": "import demo\nprint(demo.sum(5))",
    }),
  );
  expect(stdout).not.toBe("10\n");
  expect(findings).toMatchObject([{ kind: "memory", holder: "total", places: [{ line: 4 }, { line: 3 }] }]);
});
