import fc from "fast-check";
import { expect, test } from "vitest";
import { Checkpoint } from "./checkpoint.ts";
import { BATCH_BYTES, Outbox } from "./outbox.ts";

const UNKNOWN = { refusal: "it sent a message that bindlab does not know." };
const TEST = { type: "test", id: "t", status: "passed", file: "test_a.py", line: 1, details: "" };
const NO_GRAPH = { nodes: [], edges: [], omitted: 0 };
const REPORT = {
  findings: [],
  notes: [],
  coverage: "",
  graph: NO_GRAPH,
  timeline: { steps: [], graphs: [], truncated: false },
  trace: { calls: [], dropped: 0 },
};

const event = (value) => ({ events: [value] });
const reply = (value) => ({ id: "1", type: "RAW", value });
const write = (bytes) => event({ type: "output", stream: "stdout", bytes });

/** What the page gets, having asked `method`, of an interpreter that sends `messages`. */
function pageGets(method, messages) {
  const sent = [];
  const outbox = new Outbox((message) => sent.push(message));
  const checkpoint = new Checkpoint(outbox);
  checkpoint.expectReplyTo({ id: "1", path: [method] });
  for (const message of messages) checkpoint.admit(message);
  outbox.flush();
  for (let at = 0; at < sent.length; at++) if (sent[at].events) outbox.noteReceipt();
  expect(outbox.waitingBytes).toBe(0);
  return sent;
}

test("passes what the page expects, and nothing that rides along", () => {
  const error = { type: "E", message: "m", frames: [{ function: "f", line: null }] };
  const outcome = { kind: "returned", code: 1, error };
  expect(
    pageGets("runScript", [event({ ...TEST, extra: new Map() }), reply({ ...outcome, more: 1 })]),
  ).toEqual([event(TEST), reply({ ...outcome, error: { ...error, frames: [{ function: "f" }] } })]);
});

test.each([
  ["nothing", null],
  ["a proxy", { id: "1", type: "HANDLER", name: "proxy", value: {} }],
  ["a request", { id: "1", type: "SET", path: ["__proto__", "x"], value: {} }],
  ["a reply of another shape", reply("text")],
  ["the relay's own message", { refusal: "forged" }],
  ["the host's warning", event({ type: "warning", message: "forged" })],
  ["the host's download", event({ type: "download", label: "x", received: 0, ended: false })],
  ["output that is no bytes", write({ length: 2 ** 40 })],
  ["a view of a larger buffer", write(new Uint8Array(100).subarray(0, 1))],
  ["a stub outside the wheel", event({ type: "stub", path: "../x.pyi", text: "" })],
  ["a stub that would run", event({ type: "stub", path: "x.pth", text: "import os" })],
])("refuses %s, and all that follows", (_, message) => {
  expect(pageGets("runScript", [event(TEST), message, event(TEST)])).toEqual([event(TEST), UNKNOWN]);
});

test("takes one reply to each request", () => {
  expect(pageGets("isComplete", [reply(true), reply(false)])).toEqual([
    reply(true),
    { refusal: "it answered a question that was not asked." },
  ]);
});

test("keeps only the text of what is thrown", () => {
  const thrown = (value) => ({ id: "1", type: "HANDLER", name: "throw", value });
  const error = (value) => thrown({ isError: true, value });
  expect(pageGets("enter", [error({ message: "m", name: "AbortError", file: 1 })])).toEqual([
    error({ message: "m" }),
  ]);
  expect(pageGets("enter", [thrown({ isError: false, value: null })])).toEqual([
    error({ message: "The interpreter failed, and gave no reason." }),
  ]);
});

test("a message that is circular, or stands for a huge tree, is too large", () => {
  const circular = [];
  circular.push(circular);
  let tree = ["x".repeat(1000)];
  for (let level = 0; level < 50; level++) tree = [tree, tree];
  for (const value of [circular, tree, new Array(2 ** 32 - 1)])
    expect(pageGets("complete", [reply(value)])).toEqual([{ refusal: expect.stringContaining("128 MiB") }]);
});

test("shortens long texts and deep calls, which an honest run can have", () => {
  const [{ events }] = pageGets("runTests", [event({ ...TEST, details: `first${"x".repeat(1e6)}last` })]);
  expect(events[0].details).toMatch(/^firstx{9995}…x{9996}last$/);

  let call = { into: "cpp", name: "f", arguments: [], events: [] };
  for (let level = 0; level < 2000; level++) call = { ...call, events: [{ type: "call", call }] };
  const [{ value }] = pageGets("inspection", [reply({ ...REPORT, trace: { calls: [call], dropped: 0 } })]);
  expect(JSON.stringify(value).match(/"into"/g)).toHaveLength(100);
});

test("a flood ends in a message, after what came before it", () => {
  const stubs = pageGets("generateStubs", Array(2001).fill(event({ type: "stub", path: "a.pyi", text: "" })));
  expect(stubs.pop()).toEqual({ refusal: "it sent too many stubs. The limit is 2000, or 8 MiB." });
  expect(stubs.flatMap(({ events }) => events)).toHaveLength(2000);

  const checkpoint = new Checkpoint(new Outbox(() => {}));
  const message = write(new Uint8Array(32 * BATCH_BYTES));
  let mebibytes = 0;
  while (mebibytes < 1000 && checkpoint.admit(message)) mebibytes++;
  expect(mebibytes).toBeCloseTo(256, -1);
});

test("no message makes it throw", () => {
  const anything = fc.anything({ withMap: true, withTypedArray: true, withSparseArray: true });
  const message = fc.oneof(anything, anything.map(event), anything.map(reply));
  const check = (sent) => void expect(pageGets("inspection", [sent])).toEqual([UNKNOWN]);
  fc.assert(fc.property(message, check), { seed: 1, numRuns: 300 });
});
