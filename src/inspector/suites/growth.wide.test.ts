import { beforeAll, describe, expect, test } from "vitest";
import { readText } from "../../base/text.ts";
import {
  CLEAN,
  expectToReachPage,
  filesOf,
  fixtureFolder,
  useInspector,
} from "../../testing/helpers/inspecting.ts";
import { LONG } from "../../testing/helpers/long.ts";
import { entryText } from "../report/accepted.ts";
import type { Finding } from "../report/inspection.ts";
import { reportPage } from "../report/report-page.tsx";

const { inspect } = useInspector();
const folder = fixtureFolder("growth");
const fixture = filesOf(folder);
const CALLS = 300;

/** Leaves out the other library's module, which would only take time to compile. */
const only = (library: string, files: typeof fixture) =>
  new Map([...files].filter(([path]) => !path.endsWith(".cpp") || path.includes(library)));

function run(library: string, calls: string, changes = {}) {
  const script = `import cases, with_${library} as m\n${library === "pybind11" ? "import numpy" : ""}\n${calls}\n`;
  return inspect(only(library, filesOf(folder, { "main.py": script, ...changes })));
}

/** The C++ places that comments claim for a case, as in `// table` for an allocation, or `// table declared`. */
const marked = (name: string, library: string) =>
  ["lost.h", "kept.h", `with_${library}.cpp`].flatMap((file) =>
    (readText(fixture, file) ?? "").split("\n").flatMap((text, index) => {
      const [found, role = "allocated"] = new RegExp(`// ${name}(?: (\\w+))?$`).exec(text) ?? [];
      return found ? { role, file, line: index + 1 } : [];
    }),
  );

type Case = [name: string, called: string, cause: Finding["cause"], bytes: number, calls?: number];

/** A call's bytes are the least that it can have, since the sizes of headers are the platform's affair. */
const CASES: Case[] = [
  ["never_deleted", "never_deleted", "lost-block", 4000],
  ["thrown", "thrown", "lost-on-throw", 8000, CALLS / 3],
  ["early_return", "early_return", "lost-block", 1000, CALLS / 10],
  ["shared_cycle", "shared_cycle", "lost-cycle", 50],
  ["borrowed_cast", "borrowed_cast", "only-borrowed", 5000],
  ["borrowed_result", "borrowed_result", "only-borrowed", 5000],
  ["idle_capsule", "idle_capsule", "idle-capsule", 4000],
  ["idle_deleter", "idle_deleter", "idle-deleter", 8000],
  ["undeleted_member", "Image", "undeleted-member", 4000],
  ["ownerless_array", "ownerless_array", "ownerless-array", 4000],
  ["constructor", "Reader", "lost-on-throw", 4000],
  ["new_string", "new_string", "lost-object", 200],
  ["raised_result", "raised_result", "lost-object", 60],
  ["callback_result", "callback_result", "lost-object", 10_000],
  ["attribute", "attribute", "lost-object", 400],
  ["raised_argument", "raised_argument", "lost-object", 1000],
  ["raised_element", "raised_element", "lost-object", 1000],
  ["table", "mix", "only-fills", 4000],
  ["text", "parse", "only-fills", 100],
  ["reallocated", "play_back", "only-fills", 100],
  ["nested", "route", "only-fills", 1600],
  ["python_list", "send", "only-fills", 1000],
  ["static", "stamp", "only-fills", 80],
  ["keep_alive", "play", "keep-alive-list", 4000],
];

function testCases(library: string, cases: Case[]) {
  let faulty: Awaited<ReturnType<typeof inspect>>;
  beforeAll(async () => {
    faulty = await run(library, "cases.lose(m.faulty)\ncases.keep(m.faulty)");
  });

  test("each cause is one finding", () => {
    expect(
      faulty.findings.map(({ kind }) => kind),
      faulty.both,
    ).toEqual(cases.map(() => "growth"));
    expect(faulty.notes).toEqual([]);
    expectToReachPage(faulty);
  });

  test.each(cases)("%s", (name, called, cause, bytes, calls = CALLS) => {
    const line =
      (readText(fixture, "cases.py") ?? "").split("\n").findIndex((text) => text.includes(`.${called}(`)) + 1;
    const finding = faulty.findings.find(({ places }) => places.at(-1)?.line === line);
    const places = expect.arrayContaining([
      ...marked(name, library),
      { role: "called", file: "cases.py", line },
    ]);
    expect(marked(name, library)).not.toEqual([]);
    expect(finding).toMatchObject({ cause, places });
    // A number that happens to equal a block's address can keep that block from counting as lost.
    expect(finding.count).toBeGreaterThanOrEqual(0.95 * calls);
    expect(finding.count).toBeLessThanOrEqual(calls);
    expect(finding.bytes / finding.count).toBeGreaterThanOrEqual(0.97 * bytes);
    expect(finding.bytes / finding.count).toBeLessThan(1.5 * bytes);
    expect(finding.curve.at(-1)[1]).toBeCloseTo(finding.bytes, -1);
  });

  test("each fix cures its case, and what the script wants to keep is no finding", async () => {
    const cured = await run(library, "cases.lose(m.cured)\ncases.keep(m.cured)\ncases.intend(m.intended)");
    expect(cured, cured.both).toMatchObject({ stdout: "300 300\n", findings: [], notes: [] });
  });
}

describe("with nanobind", () => testCases("nanobind", CASES));
describe("with pybind11", LONG, () =>
  testCases("pybind11", [...CASES, ["idle_holder", "idle_holder", "idle-deleter", 1000]]),
);

test("what may be meant is a note that says how to settle it", async () => {
  const { findings, notes } = await run("nanobind", "cases.doubt(m.intended)");
  expect({ findings, notes }).toEqual({
    findings: [],
    notes: [
      expect.stringMatching(/Simulation.states gains 8.\d+ kB at each call .* Simulation.steps uses it too/),
      expect.stringMatching(/Simulation.log gains 5 kB at each call .* as with a stream/),
      expect.stringMatching(/lost_once lost 4 bytes once.* More calls/),
    ],
  });
});

test("a loss that is too rare to be sampled has its line", LONG, async () => {
  const calls =
    "for at in range(5000):\n  try: m.faulty.thrown(at in (3333, 4444))\n  except ValueError: pass";
  expect((await run("nanobind", calls)).findings).toMatchObject([
    { count: 2, places: expect.arrayContaining(marked("thrown", "nanobind")) },
  ]);
});

test("the inspector's own tables stay in proportion to the 14 MB that a script keeps", async () => {
  const calls = `import ctypes
top = ctypes.CDLL(None).sbrk
start, kept = top(0), []
for _ in range(1000):
    kept.append((m.cured.Image(), m.cured.borrowed_cast(), bytes(5000), m.cured.new_string()))
print(top(0) - start)`;
  const { stdout } = await run("nanobind", calls);
  expect(Number(stdout)).toBeGreaterThan(14e6);
  expect(Number(stdout)).toBeLessThan(80e6);
});

test("large blocks that come and go leave the inspector's own tables whole", async () => {
  const calls = "for at in range(1500): m.intended.Simulation().solve(40_000 + at % 97 * 2000)\nprint(at)";
  expect(await run("nanobind", calls)).toMatchObject({ ...CLEAN, stdout: "1499\n" });
});

test("an entry accepts growth however long the run is, and the report's bands lead to their findings", async () => {
  const calls = (count: number) => `for _ in range(${count}): m.faulty.never_deleted()`;
  const first = await run("nanobind", calls(30));
  const page = reportPage("growth", first.inspection, fixture);
  expect(page).toMatch(/<a [^>]*href="#finding-1"><polygon.*<article id="finding-1"/s);
  const longer = await run("nanobind", calls(3000), { "bindlab.toml": entryText(first.findings[0]) });
  expect(longer).toMatchObject({ findings: [], accepted: [{ kind: "growth" }], notes: [] });
});

test("repeated tests are blamed for what grows with each run", async () => {
  const start = { pytest: ["-qs", "test_repeated.py"], repeat: 3 };
  const { findings, notes, stdout, coverage } = await inspect(only("nanobind", fixture), "", { start });
  expect(stdout).toMatch(
    /torn down after 4 runs.*not when repeated =+\n\S+::test_runs_only_once\n.*7 passed/s,
  );
  expect(findings.map(({ test, cause }) => [test, cause])).toEqual([
    ["test_repeated.py::test_fills", "only-fills"],
    ["test_repeated.py::test_loses", "lost-block"],
  ]);
  expect(findings[1]).toMatchObject({ bytes: 16_000, count: 4 });
  expect(notes).toEqual([]);
  expect(coverage).toContain("the tests that failed when they were repeated");
});
