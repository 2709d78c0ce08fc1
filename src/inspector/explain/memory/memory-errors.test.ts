import { expect, test } from "vitest";
import { freed, Heap, line, placesOf, worded } from "../../../testing/helpers/snapshots.ts";

const diagnose = (fault: object) => new Heap().diagnose(fault);
const allocation = { place: line(1), frames: [] };
const BLOCK = { kind: "block", allocator: "new", size: 40, allocation };

test.each([
  [40, 4, "past", ["allocated 1", "called 3"]],
  [-4, 4, "before", ["allocated 1", "called 3"]],
  [-100, 104, "from-elsewhere", ["called 3"]],
])("an access at offset %i of %i bytes is %s", (offset, size, side, places) => {
  const diagnosis = diagnose({ type: "stray-access", subject: BLOCK, offset, size });
  expect(diagnosis).toMatchObject({ cause: "out-of-bounds", side });
  expect(placesOf(diagnosis)).toEqual(places);
});

test("a local that has ended is no matter of bounds, and keeps its declaration", () => {
  const subject = { kind: "local", size: 4, ended: "scope", variable: { name: "row", line: 9 } };
  expect(diagnose({ type: "stray-access", subject, offset: 0, size: 4 })).toMatchObject({
    cause: "ended-local",
    local: { name: "row", line: 9 },
  });
});

test.each([
  ["int", 32, 2n ** 30n, "*", 2n, { cause: "overflow", isOnlyOn32Bits: false }],
  ["long", 32, 2n ** 30n, "*", 2n, { cause: "overflow", isOnlyOn32Bits: true }],
  ["long", 64, 2n ** 62n, "*", 2n, { cause: "overflow", isOnlyOn32Bits: false }],
  ["long", 32, 1n, "/", 0n, { cause: "division-by-zero", isOnlyOn32Bits: false }],
  ["int", 32, -(2n ** 31n), "/", -1n, { cause: "overflow" }],
  ["long", 32, 1n, "shift", 40n, { cause: "bad-shift", why: "too-far", isOnlyOn32Bits: true }],
  ["long", 32, 1n, "shift", 64n, { why: "too-far", isOnlyOn32Bits: false }],
  ["long", 32, 1n, "shift", -1n, { why: "negative-count", isOnlyOn32Bits: false }],
  ["long", 32, -1n, "shift", 1n, { why: "negative-value", isOnlyOn32Bits: false }],
  ["int", 32, 7n, "shift", 30n, { why: "does-not-fit" }],
])("a %s of %i bits, in %s %s %s", (name, bits, left, operator, right, expected) => {
  expect(
    diagnose({ type: "arithmetic", left, operator, right, of: { name, canonical: name, bits } }),
  ).toMatchObject(expected);
});

test.each([
  [
    { type: "wrong-deallocator", subject: BLOCK, allocator: "new", freedAs: "malloc" },
    "used free on a block from new",
  ],
  [
    { type: "wrong-deallocator", subject: BLOCK, allocator: "new", freedAs: "new", size: 8 },
    "as an object of 8 bytes",
  ],
  [{ type: "free-of-no-block", subject: BLOCK, offset: 8, freedAs: "new" }, "an address 8 bytes into"],
  [{ type: "free-of-no-block", freedAs: "new[]" }, "used delete[] on memory that no allocation gave"],
])("a free that does not match, case %#", (fault, words) => {
  expect(worded(diagnose(fault))).toMatchObject({
    cause: "mismatched-free",
    summary: expect.stringContaining(words),
  });
});

test("a second free has the lines of the allocation and of the first free", () => {
  const diagnosis = diagnose({
    type: "double-free",
    frames: [],
    block: BLOCK,
    first: { ...freed(), frames: [] },
  });
  expect(placesOf(diagnosis)).toEqual(["allocated 1", "freed 2", "called 3"]);
  expect(diagnosis.stacks?.map(({ role }) => role)).toEqual(["happened", "allocated", "freed"]);
});

test.each([
  [
    { type: "bad-index", container: "std::vector", index: 5, length: 1 },
    "used the index 5 in a std::vector, which has 1 element",
  ],
  [
    { type: "never-written", subject: BLOCK, offset: 8 },
    "used a value that was never written, from offset 8 of a block from new",
  ],
  [
    { type: "bad-downcast", actual: "Oval", target: "Square" },
    "cast an Oval down to Square, which it is not",
  ],
  [{ type: "missing-return" }, "reached the end of a function that has to return a value"],
])("$type is its own cause, and is blamed on the running destructor", (fault, words) => {
  expect(worded(new Heap().diagnose(fault, { destructorOf: "ext.Car" }))).toMatchObject({
    cause: fault.type,
    holder: "ext.Car",
    summary: `the destructor of ext.Car ${words}`,
  });
});
