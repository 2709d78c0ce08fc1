import { expect, test } from "vitest";
import { toAddress } from "../snapshot/address.ts";
import { GraphBuilder } from "../snapshot/graph-builder.ts";
import type { ObjectNode } from "../snapshot/object-graph.ts";
import { draw } from "./drawing.ts";
import { layOut } from "./graph-layout.ts";
import { formatGraph } from "./inspection-text.ts";

/** A heap of `count` wrapped items, to which a test adds holders and variables. */
function heapOf(count: number) {
  const graph = new GraphBuilder();
  const { nodes } = graph;
  const add = (kind: ObjectNode["kind"], label: string) => graph.add(kind, toAddress(nodes.length), label);
  const refer = (from: ObjectNode, to: ObjectNode, name?: string) =>
    graph.link({ from, to, kind: "refers", name });
  const items = Array.from({ length: count }, () => {
    const wrapper = add("wrapper", "Item");
    graph.link({ from: wrapper, to: Object.assign(add("cpp", "Item"), { wrapper }), kind: "owns" });
    return wrapper;
  });
  const name = (label: string, node: ObjectNode) => refer(add("variable", label), node);
  return { items, add, refer, name, drawn: () => draw({ nodes, work: 0 }).graph };
}

test("an arrow counts objects, and not references, at both of its ends", () => {
  const { items, add, refer, drawn } = heapOf(100);
  const [list, parent] = [add("python", "list"), add("wrapper", "Parent")];
  for (const at of [0, 0, 0, 1]) refer(list, items[at]);
  for (const item of items.slice(0, 3)) refer(item, parent, "parent");
  const graph = drawn();
  expect(formatGraph(graph)).toContain("list\n  refers to 2 of wrapper Item ×100\n");
  expect(formatGraph(graph)).toContain("  refers to wrapper Parent (parent), from 3 of them\n");
  expect(graph.edges[0]).toMatchObject({ count: 4, sources: 1, targets: 2 });
  expect(layOut(graph).edges.flatMap(({ lines }) => lines)).toEqual(["×2", "owns ×100", "from 3: parent"]);
});

test("labels that do not fit are counted", () => {
  const { items, add, refer, drawn } = heapOf(300);
  const dict = add("python", "dict");
  for (const [at, item] of items.entries()) refer(dict, item, `k${at}`);
  const graph = drawn();
  expect(graph.edges[0]?.label).toBe("k0");
  expect(formatGraph(graph)).toMatch(/\(k0, k1, .*, k199, and 100 more\)/);
  expect(layOut(graph).edges[0]?.lines.slice(-2)).toEqual(["k7", "and 292 more"]);
});

test.each([
  [60, 0],
  [200, 202],
])("%i named objects are not merged, and %i nodes are said to be left out", (named, omitted) => {
  const { items, name, drawn } = heapOf(named + 50);
  for (const [at, item] of items.slice(0, named).entries()) name(`v${at}`, item);
  const graph = drawn();
  expect(graph.nodes.flatMap(({ count }) => (count > 1 ? count : []))).toEqual([50, 50]);
  expect(graph.omitted).toBe(omitted);
  expect(formatGraph(graph)).toContain("variable v59\n  refers to wrapper Item #60\n");
});
