import fc from "fast-check";
import { expect, test } from "vitest";
import { FileCopy } from "../../runtime/file-copy.ts";
import { BATCH_BYTES, BATCH_EVENTS, Outbox, UNANSWERED_BATCHES } from "./outbox.ts";

const write = (stream, text) => ({ type: "output", stream, bytes: new TextEncoder().encode(text) });

function open() {
  const sent = [];
  return { sent, outbox: new Outbox((message) => sent.push(message)) };
}

test("joins a stream's writes, and holds back all that a busy page has no room for", () => {
  const { sent, outbox } = open();
  for (const event of [write("stdout", "a"), write("stdout", "b"), write("stderr", "c")]) outbox.add(event);
  outbox.reply("first");
  expect(sent.splice(0)).toEqual([{ events: [write("stdout", "ab"), write("stderr", "c")] }, "first"]);
  outbox.noteReceipt();

  for (let count = 0; count < BATCH_BYTES; count++) outbox.add(write("stdout", "x"));
  outbox.add(write("stdout", "y".repeat(BATCH_BYTES * UNANSWERED_BATCHES)));
  outbox.reply("second");
  outbox.flush();
  expect(sent.splice(0)).toHaveLength(UNANSWERED_BATCHES);
  outbox.noteReceipt();
  expect(sent.map((message) => message.events?.[0].bytes.length ?? message)).toEqual([BATCH_BYTES, "second"]);
});

test("everything arrives, in order and in bounded batches", () => {
  const step = fc.oneof(
    fc.record({ stream: fc.constantFrom("stdout", "stderr"), size: fc.nat(3 * BATCH_BYTES) }),
    fc.constantFrom("input", "reply", "flush", "receipt", "both streams"),
  );
  const spell = ({ type, stream, bytes }) =>
    type === "output"
      ? Buffer.from(bytes).toString()[stream === "stdout" ? "toLowerCase" : "toUpperCase"]()
      : "?";

  const check = (steps) => {
    const { sent, outbox } = open();
    const batches = () => sent.filter((message) => message.events);
    let expected = "";
    let answered = 0;
    const add = (event) => {
      expected += spell(event);
      outbox.add(event);
    };
    const answer = () => {
      answered++;
      outbox.noteReceipt();
    };
    for (const step of steps) {
      if (step.stream) add(write(step.stream, "".padEnd(step.size, "abcdefg")));
      if (step === "both streams")
        for (let count = 0; count < 1500; count++) add(write(count % 2 ? "stdout" : "stderr", "z"));
      if (step === "input") add({ type: "input" });
      if (step === "flush") outbox.flush();
      if (step === "receipt" && answered < batches().length) answer();
      if (step === "reply") {
        expected += "!";
        outbox.reply("!");
      }
      expect(batches().length - answered).toBeLessThanOrEqual(UNANSWERED_BATCHES);
    }
    outbox.flush();
    while (answered < batches().length) answer();

    expect(sent.map((message) => message.events?.map(spell).join("") ?? message).join("")).toBe(expected);
    for (const { events } of batches()) {
      expect(events.length).toBeLessThanOrEqual(BATCH_EVENTS);
      // Posting a view would copy the whole buffer behind it.
      const carried = events.reduce((sum, { bytes }) => sum + (bytes?.buffer.byteLength ?? 0), 0);
      expect(carried).toBeLessThanOrEqual(BATCH_BYTES);
    }
  };
  fc.assert(fc.property(fc.array(step), check), { numRuns: 50 });
});

test("the page ends with each file as it is, however its changes were merged", () => {
  const path = fc.constantFrom("a", "b", "c");
  const step = fc.record({
    kind: fc.constantFrom("write", "write", "replace", "rename", "remove", "flush"),
    path,
    other: path,
    at: fc.nat(12),
    bytes: fc.uint8Array({ maxLength: 8 }),
  });
  const check = (steps) => {
    const { sent, outbox } = open();
    const files = new Map<string, number[]>();
    const flush = () => {
      outbox.flush();
      outbox.noteReceipt();
    };
    for (const { kind, path, other, at: wanted, bytes } of steps) {
      const content = files.get(path) ?? [];
      if (kind === "flush") flush();
      else if (kind === "remove") {
        files.delete(path);
        outbox.add({ type: "file-removed", path });
      } else if (kind === "replace") {
        files.set(path, [...bytes]);
        outbox.add({ type: "file", path, bytes: bytes.slice() });
      } else if (kind === "write") {
        const at = Math.min(wanted, content.length);
        const changed = content.toSpliced(at, bytes.length, ...bytes);
        files.set(path, changed);
        outbox.add({ type: "file", path, bytes, part: { at, size: changed.length } });
      } else if (files.delete(path)) {
        files.set(other, content);
        const part = { at: content.length, size: content.length };
        outbox.add({ type: "file", path: other, formerPath: path, bytes: new Uint8Array(), part });
      }
    }
    flush();

    const copies = new Map<string, FileCopy>();
    for (const { events } of sent) {
      expect(events.length, "one event for each path").toBeLessThanOrEqual(3);
      for (const event of events) {
        if (event.type === "file-removed") copies.delete(event.path);
        else
          copies
            .set(event.path, copies.get(event.path) ?? new FileCopy())
            .get(event.path)
            ?.apply(event);
      }
    }
    expect(new Map([...copies].map(([path, { bytes }]) => [path, [...bytes]]))).toEqual(files);
  };
  fc.assert(fc.property(fc.array(step, { size: "medium" }), check), { numRuns: 300 });
});
