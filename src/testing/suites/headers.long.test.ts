import { expect, test } from "vitest";
import { headerTestFiles, NEEDS_NUMPY } from "../helpers/headers.ts";
import { useInspector } from "../helpers/inspecting.ts";

const { inspect } = useInspector();

test("the inspector finds nothing in code that uses the headers", async () => {
  const files = new Map([...headerTestFiles()].filter(([path]) => path !== NEEDS_NUMPY));
  const { outcome, findings, graph, stderr } = await inspect(files);
  expect({ outcome, findings: findings.map(({ summary }) => summary), stderr }).toEqual({
    outcome: { kind: "returned", code: 0 },
    findings: [],
    stderr: "",
  });
  // Three copies of one shared_ptr, which are reported once.
  const kinds = graph.edges.filter(({ label }) => label === "nodes").map(({ kind }) => kind);
  expect(new Set(kinds)).toEqual(new Set(["refers"]));
});
