import { describe, expect, test } from "vitest";
import {
  boundFunction,
  freed,
  Heap,
  line,
  member,
  NANOBIND,
  origin,
  POINTER,
  placesOf,
  worded,
} from "../../../testing/helpers/snapshots.ts";
import { toAddress } from "../../snapshot/address.ts";

const death = (label: string, ...uses: object[]) => ({ object: toAddress(2n ** 63n), label, uses });

/** `Reader.attach(self, source)` was given the source. */
const use = (more = {}) => ({
  function: boundFunction("Reader.attach"),
  place: line(1),
  index: 2,
  types: [undefined, "ext.Reader", "ext.Source"],
  stored: true,
  returnsWrappers: false,
  ...more,
});

describe("a stale wrapper", () => {
  const diagnose = (more: object) =>
    new Heap().diagnose({
      type: "stale-wrapper-used",
      origin: origin(),
      freed: freed({ death: death("ext.Car") }),
      deadArgument: 0,
      ...more,
    });

  test.each([
    [{ deadArgument: 1 }, { remedy: "result-keeps-self", isIndirect: false }],
    [{ deadArgument: 0 }, { remedy: "result-keeps-self", isIndirect: true }],
    [{ deadArgument: 2 }, { remedy: "result-keeps-argument", argument: 2 }],
    [
      { deadArgument: 1, origin: origin({ function: "engine_of" }) },
      { remedy: "result-keeps-argument", argument: 1 },
    ],
    [
      { deadArgument: 2, returnsWrappers: true },
      { remedy: "elements-keep-argument", argument: 2 },
    ],
    [{ freed: freed({ how: "returned" }) }, { remedy: "return-by-value" }],
    [{ freed: freed({ how: "reallocated" }) }, { remedy: "return-copy" }],
  ])("case %# gets its remedy", (more, fix) => {
    const diagnosis = diagnose(more);
    expect(diagnosis).toMatchObject({ cause: "stale-wrapper", fix });
    expect(placesOf(diagnosis)).toEqual(["obtained 1", "freed 2", "used 3"]);
  });

  test("that was offered ownership has the same cause as an offer that nobody took", () => {
    const offered = origin({ offered: { function: "Car.take", place: line(5) } });
    const [used, untaken] = [
      diagnose({ origin: offered }),
      new Heap().diagnose({ type: "offer-dropped", origin: offered }),
    ];
    expect(used).toMatchObject({ cause: "dropped-ownership", identity: untaken.identity });
    expect(placesOf(untaken)).toEqual(["obtained 1", "used 5"]);
  });
});

describe("a pointer to freed memory", () => {
  /** Each holder has a pointer to the memory, and the last is an argument of the running call. */
  function diagnose(gone: ReturnType<typeof freed>, holders = ["Reader"], isDelete = false) {
    const heap = new Heap();
    const target = heap.add("python", "ext.Source", { freed: gone });
    const suspects = holders.map((name) => {
      const [holder, object = holder] = name === "static" ? [heap.static("current")] : heap.instance(name);
      heap.point(object, target, "borrows", member("source"), POINTER);
      return holder.address;
    });
    return heap.diagnose({
      type: "freed-memory-used",
      freed: gone,
      isDelete,
      suspects: suspects.slice(-1),
      frames: [],
    });
  }

  test("is blamed on the running call's argument, of all that have one", () => {
    expect(diagnose(freed(), ["Bystander", "Reader"])).toMatchObject({
      cause: "use-after-free",
      pointer: { holder: "ext.Reader", member: "source" },
    });
  });

  test("in a local is placed by the stack", () => {
    expect(diagnose(freed(), [])).toMatchObject({
      pointer: { holder: undefined },
      stacks: [{ role: "happened" }],
    });
  });

  test.each([
    [
      death("ext.Source", use()),
      "Reader",
      { remedy: "keep-alive", function: "Reader.attach", nurse: 1, patient: 2 },
    ],
    [
      death("ext.Source", use({ function: boundFunction("Reader.peek"), stored: false }), use()),
      "Reader",
      { function: "Reader.attach" },
    ],
    [death("ext.Source", use({ types: ["ext.Reader", "ext.Reader", "ext.Source"] })), "Reader", { nurse: 0 }],
    [
      death("ext.Source", use({ types: ["ext.Reader"], returnsWrappers: true })),
      "Reader",
      { remedy: "elements-keep-alive" },
    ],
    [death("ext.Source", use()), "static", { remedy: "static-needs-owner" }],
    [death("numpy.ndarray"), "Reader", { remedy: "keep-the-array" }],
    [death("ext.Source"), "Reader", { remedy: "tie-somewhere" }],
  ])("of a dead object, case %#, gets its tie", (died, holder, fix) => {
    expect(diagnose(freed({ death: died }), [holder])).toMatchObject({ cause: "missing-keep-alive", fix });
  });

  test.each([
    [[], false, "wrong-ownership"],
    [[use()], false, "missing-keep-alive"],
    [[use()], true, "wrong-ownership"],
  ])("that a wrapper adopted, case %#", (uses, isDelete, cause) => {
    const gone = freed({
      death: death("ext.Source", ...uses),
      adoption: origin({ policy: "take_ownership" }),
    });
    expect(diagnose(gone, undefined, isDelete).cause).toBe(cause);
  });

  test("is not blamed for an access that only ran into the memory", () => {
    expect(new Heap().diagnose({ type: "overrun", freed: freed(), size: 16 }).cause).toBe("overrun");
  });
});

describe("ownership", () => {
  const adopted = origin({ policy: "take_ownership" });

  test.each([
    [{ kind: "local" }, undefined, { policy: "copy" }],
    [{ kind: "static", name: "config" }, undefined, { policy: "reference" }],
    [{ kind: "member", of: "ext.Car" }, undefined, { policy: "reference_internal" }],
    [{ kind: "local" }, "Engine", { remedy: "counted" }],
  ])("of %o is refused", (owner, countedType, fix) => {
    expect(
      new Heap().diagnose({ type: "wrong-adoption", origin: adopted, owner, countedType }),
    ).toMatchObject({ fix });
  });

  test.each([
    [adopted, [], { how: "also-owned-by-cpp", identity: "ownership Car.engine" }],
    [adopted, [use()], { how: "deleted-by-cpp", function: "Reader.attach" }],
    [undefined, [use({ stored: false })], { how: "deleted-by-cpp", function: "Reader.attach" }],
    [undefined, [], { how: "deleted-by-cpp", identity: "ownership Car.drive" }],
  ])("is blamed on the function that passed it, case %#", (from, uses, expected) => {
    const fault = {
      type: "deleted-under-wrapper",
      boundType: "ext.Engine",
      library: NANOBIND,
      origin: from,
      uses,
    };
    expect(new Heap().diagnose(fault)).toMatchObject(expected);
  });

  test("of Python's own object cannot be returned, and the picture leads to that object", () => {
    const heap = new Heap();
    heap.instance("Other");
    const [{ address: wrapper }] = heap.instance("Engine");
    const giver = { function: "Car.take", place: line(4) };
    const finding = worded(
      heap.diagnose({
        type: "owned-object-returned",
        wrapper,
        boundType: "ext.Engine",
        library: NANOBIND,
        giver,
      }),
    );
    expect(finding.summary).toContain("Car.take returned a std::unique_ptr");
    expect(finding.chain.nodes).toEqual([`wrapper:${wrapper}`, `cpp:${wrapper + 1n}:Engine`]);
  });
});

test("a C++ half without its Python half is blamed on its holder", () => {
  const heap = new Heap();
  const { to } = heap.point(
    heap.instance("Reader")[1],
    heap.add("cpp", "Source"),
    "shares",
    member("source"),
  );
  const fault = {
    type: "orphan-used",
    object: to.address,
    origin: origin(),
    death: death("Mine", use()),
    diedAt: line(2),
  };
  expect(heap.diagnose(fault)).toMatchObject({
    cause: "lost-subclass",
    holder: "ext.Reader",
    tie: { nurse: 1, patient: 2 },
  });
});

test.each([
  [{ deadArgument: 1 }, "array-keeps-argument"],
  [{ freed: freed({ death: death("ext.Store") }) }, "array-keeps-owner"],
  [{ freed: freed({ during: "Store.view" }) }, "move-to-heap"],
  [{ freed: freed({ during: "Store.view", how: "reallocated" }) }, "take-anew"],
  [{ freed: freed({ during: "Store.clear" }) }, "take-anew"],
])("a stale array, case %#, gets its remedy", (more, remedy) => {
  const fault = {
    type: "stale-array",
    source: boundFunction("Store.view"),
    freed: freed(),
    deadArgument: 0,
    ...more,
  };
  expect(new Heap().diagnose(fault)).toMatchObject({ cause: "stale-view", fix: { remedy } });
});

test("a fault that the collector meets in a later test belongs to the test of its places", () => {
  const fault = { type: "overrun", size: 8, freed: freed({ place: { ...line(2), test: "frees" } }) };
  expect(new Heap().diagnose(fault, { test: "later" }).test).toBe("frees");
  expect(new Heap().diagnose({ ...fault, freed: freed() }, { test: "later" }).test).toBe("later");
});
