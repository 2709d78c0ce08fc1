import { beforeAll, describe, expect, test } from "vitest";
import {
  CLEAN,
  CURED,
  expectToReachPage,
  filesOf,
  fixtureFolder,
  markedPlaces,
  useInspector,
} from "../../testing/helpers/inspecting.ts";
import { expectRecorded } from "../../testing/helpers/recorded-findings.ts";
import type { Finding } from "../report/inspection.ts";

const { inspect } = useInspector();
const faulty = filesOf(fixtureFolder("dangling"));

const CASES: [type: string, cause: Finding["cause"], fix: string][] = [
  ["Engine", "stale-wrapper", "Car.engine with rv_policy::reference_internal"],
  ["Point", "stale-wrapper", "An element of a vector moves"],
  ["Entry", "stale-wrapper", "a copy from Table.at"],
  ["Event", "stale-wrapper", "a C++ local"],
  ["Wheel", "wrong-ownership", "Car.wheel with rv_policy::reference_internal"],
  ["Config", "wrong-ownership", "config with rv_policy::reference."],
  ["Leaf", "wrong-ownership", "Tree.leaf with rv_policy::reference_internal"],
  ["Cargo", "wrong-ownership", "Truck.load take a std::shared_ptr"],
  ["Item", "dropped-ownership", "Let Pool.release return bindlab::owned"],
  ["Reader", "missing-keep-alive", "keep_alive<1, 2>() to the binding of Reader.attach"],
  ["Mixer", "missing-keep-alive", "keep_alive<1, 3>() to the binding of Mixer.add"],
  ["Cursor", "missing-keep-alive", "keep_alive<1, 2>() to the binding of Cursor.__init__"],
  ["Span", "missing-keep-alive", "keep_alive<0, 1>() to the binding of Samples.span"],
  [
    "Slice",
    "missing-keep-alive",
    "elements_keep_alive<1>(), from <bindlab/references.h>, to the binding of Samples.slices",
  ],
  ["Seat", "stale-wrapper", "elements_keep_alive<1>(), from <bindlab/references.h>, to the binding of seats"],
  ["Name", "missing-keep-alive", "keep_alive<1, 2>() to the binding of Name.set"],
  ["Closer", "missing-keep-alive", "keep_alive<1, 2>() to the binding of Closer.__init__"],
];

describe("a module with every kind of dangling pointer", () => {
  let findings: Finding[];
  let run: Awaited<ReturnType<typeof inspect>>;

  beforeAll(async () => {
    run = await inspect(faulty);
    findings = run.findings;
  });

  test("the findings are the recorded ones", () => expectRecorded("dangling/main", run));

  test("the report reaches a page whole", () => expectToReachPage(run));

  test("has one finding for each cause", () => {
    expect(findings.map(({ holder }) => holder).sort()).toEqual(
      CASES.map(([type]) => `dangling.${type}`).sort(),
    );
  });

  test.each(CASES)("%s: %s", (type, cause, fix) => {
    const finding = findings.find(({ holder }) => holder === `dangling.${type}`);
    expect(finding).toMatchObject({ kind: "dangling", cause, fix: expect.stringContaining(fix) });
    expect(finding?.places.filter(({ role }) => role !== "declared")).toEqual(
      markedPlaces(faulty, "main.py", type),
    );
  });

  test("a stale pointer's chain ends at a freed object", () => {
    const { graph, chain } = findings.find(({ holder }) => holder === "dangling.Reader") as Finding;
    const last = graph.edges.find(({ id }) => id === chain.edges.at(-1));
    expect(last).toMatchObject({ kind: "borrows", label: "source" });
    expect(graph.nodes.find(({ id }) => id === last?.to)).toMatchObject({
      label: "dangling.Source",
      freed: true,
    });
  });
});

test("a unique_ptr that meets a non-owning wrapper is explained, though nanobind aborts", async () => {
  const run = await inspect(faulty, "handover.py");
  await expectRecorded("dangling/handover", run);
  expect(run).toMatchObject({
    outcome: { kind: "crashed" },
    findings: [{ cause: "dropped-ownership", holder: "dangling.Item" }],
  });
});

test.each(["main.py", "handover.py"])("the corrected twin of %s has no finding", async (script) => {
  const cured = await inspect(filesOf(fixtureFolder("dangling"), CURED), script);
  expect(cured).toMatchObject(CLEAN);
});
