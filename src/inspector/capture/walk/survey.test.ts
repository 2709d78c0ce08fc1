import { expect, test } from "vitest";
import { type Address, plus, toAddress } from "../../snapshot/address.ts";
import { stepsOf } from "../../snapshot/trail.ts";
import { joinNames } from "../debug-info/cpp-names.ts";
import { LIBCXX } from "./libcxx.ts";
import { survey } from "./survey.ts";

/** A process with one static of a given type, over memory that starts at `base` and has a word for each of `words`. */
function processOf(
  pointerSize: 4 | 8,
  base: bigint,
  type: object,
  words: (at: (word: number) => Address) => Record<number, bigint>,
  objects: number[],
) {
  const at = (word: number) => plus(toAddress(base), word * pointerSize);
  const memory = new Map(Object.entries(words(at)).map(([word, value]) => [at(Number(word)), value]));
  const pointer = (address: Address) => toAddress(memory.get(address) ?? 0n);
  const nothing = () => undefined;
  const process = {
    memory: {
      pointerSize,
      pointer,
      integer: (address) => Number(pointer(address)),
      text: () => "",
      forEachPointer: (start, size, visit) =>
        [...memory.keys()].filter((slot) => slot >= start && slot < plus(start, size)).forEach(visit),
    },
    standardLibrary: LIBCXX,
    bindingTypes: joinNames([]),
    blocks: {
      sizeOf: (start) => (start === at(10) ? 3 * pointerSize : undefined),
      sizeFrom: nothing,
      freedAround: nothing,
    },
    python: {
      isObject: (address) => objects.some((word) => at(word) === address),
      isImmortal: () => false,
      describe: () => ({ kind: "python", label: "list", about: {} }),
      referenceCount: () => 1,
      typeOf: () => at(999),
      forEachVariable: nothing,
      forEachReference: () => 0,
      uncollectedSlotsOf: () => [],
      survivors: () => [],
    },
    bindings: {
      isRegistry: () => false,
      forEachWrapper: nothing,
      forEachDefinition: nothing,
      forEachPatient: nothing,
    },
    history: { of: nothing, wrappersOf: () => [], outliving: () => [] },
    statics: [{ name: "cache", address: at(0), type }],
  };
  return { process, at };
}

test.each([
  [4, 2n ** 32n - 4096n],
  [8, 2n ** 64n - 4096n],
] as const)(
  "with pointers of %i bytes at the top of memory, a vector's elements are told apart",
  (pointerSize, base) => {
    const element = { shape: "object", name: "object", size: pointerSize };
    const vector = {
      shape: "vector",
      name: "std::vector<object>",
      size: 3 * pointerSize,
      target: () => element,
    };
    // The vector has room for three, and its spare capacity still points at an object.
    const words = (at) => ({ 0: at(10), 1: at(12), 10: at(20), 11: at(21), 12: at(22) });
    const { process, at } = processOf(pointerSize, base, vector, words, [20, 21, 22]);
    const [{ edges }] = survey(process, "exited").nodes;
    expect(edges.map(({ to }) => to.address)).toEqual([at(20), at(21)]);
    expect(stepsOf(edges[0].trail).map(({ name }) => name)).toEqual(["std::vector", "object"]);
  },
);

test("a word that may be a pointer is a reference only while its target has one to spare, however deep in its block", () => {
  const last = 2 ** 20;
  const block = { shape: "opaque", name: "", size: 8 * (last + 1) };
  const { process } = processOf(8, 2n ** 60n, block, (at) => ({ 5: at(-1), [last]: at(-1) }), [-1]);
  const [{ edges }] = survey(process, "exited").nodes;
  expect(edges.map(({ kind }) => kind)).toEqual(["hidden", "borrows"]);
});
