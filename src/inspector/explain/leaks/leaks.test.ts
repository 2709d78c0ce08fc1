import { describe, expect, test } from "vitest";
import {
  Heap,
  line,
  member,
  NANOBIND,
  OBJECT,
  origin,
  POINTER,
  PYBIND11,
  placesOf,
  SHARED,
  worded,
} from "../../../testing/helpers/snapshots.ts";
import { explain } from "../explain.ts";

const causesOf = (heap: Heap, before?: Heap) => heap.afterExit(before).diagnoses.map(({ cause }) => cause);

function only(heap: Heap, before?: Heap) {
  const { diagnoses } = heap.afterExit(before);
  expect(diagnoses.map(({ cause }) => cause)).toHaveLength(1);
  return diagnoses[0];
}

/** A Node whose member `payload` holds a list that holds the Node. */
function addCycle(heap: Heap, steps = [member("payload"), OBJECT], canClear = false) {
  const [wrapper, object] = heap.instance("Node", "owns", canClear);
  const list = heap.python("list");
  heap.link(list, wrapper);
  return { wrapper, list, hold: heap.point(object, list, "hidden", ...steps) };
}

describe("cycles", () => {
  test("a member's cycle is one finding for all the objects of its type, and its code covers each member", () => {
    const heap = new Heap();
    addCycle(heap);
    addCycle(heap, [member("other"), OBJECT]);
    const leak = only(heap);
    expect(leak).toMatchObject({
      cause: "member-cycle",
      holder: "ext.Node",
      member: "payload",
      isTraversed: false,
    });
    expect(worded(leak).path).toEqual(["ext.Node", "C++ member payload", "nb::object", "list", "ext.Node"]);
    expect(worded(leak).code).toMatch(/payload.*other/s);
  });

  test("a base class's member is said to be inherited", () => {
    const heap = new Heap();
    addCycle(heap, [member("payload", "Base"), OBJECT]);
    expect(only(heap)).toMatchObject({ inherited: { name: "payload", owner: "Base" } });
  });

  test.each([
    [false, { cause: "member-cycle", isTraversed: true }],
    [true, { cause: "no-holder", raised: 0 }],
  ])("a cycle that the collector sees, in a type that can clear: %s", (canClear, expected) => {
    const heap = new Heap();
    Object.assign(addCycle(heap, undefined, canClear).hold, { kind: "refers", traversed: true });
    expect(only(heap)).toMatchObject(expected);
  });

  test.each([
    [NANOBIND, "member-cycle"],
    [PYBIND11, "member-cycle"],
    [{ ...PYBIND11, release: 0x020c0000 }, "sealed-cycle"],
  ])("a std::function's callable with %o is a %s", (library, cause) => {
    const heap = new Heap(library);
    addCycle(heap, [member("callback"), { step: "function", name: "std::function" }]);
    expect(causesOf(heap)).toEqual([cause]);
  });

  test("an array's owner seals a cycle, and so does a capsule", () => {
    const withArray = new Heap();
    addCycle(withArray, [member("samples"), { step: "sealed", name: "nb::ndarray" }]);
    expect(only(withArray)).toMatchObject({ cause: "sealed-cycle", through: "array" });

    const heap = new Heap();
    const [[wrapper], capsule] = [heap.instance("Node"), heap.python("PyCapsule")];
    heap.link(wrapper, capsule);
    heap.link(capsule, wrapper, "hidden");
    expect(only(heap)).toMatchObject({ cause: "sealed-cycle", through: "capsule", holder: "ext.Node" });
  });

  test.each([
    [4, 5],
    [5, 4],
  ])("a cycle of keep_alive names its calls by their lines, %i and %i", (...lines) => {
    const heap = new Heap();
    const peers = lines.map(() => heap.instance("Peer")[0]);
    for (const [index, at] of lines.entries())
      heap.link(peers[index], peers[1 - index], "keeps-alive", {
        madeBy: { function: `tie${at}`, place: line(at) },
      });
    expect(only(heap)).toMatchObject({ cause: "keep-alive-cycle", functions: ["tie4", "tie5"] });
    expect(placesOf(only(heap))).toEqual(["stored 4", "stored 5"]);
  });

  test("a lambda that captures its class", () => {
    const heap = new Heap();
    const [type, method] = [heap.boundClass("Node"), heap.boundFunction("Node.make")];
    heap.link(type, method);
    heap.link(method, type, "hidden");
    expect(only(heap)).toMatchObject({ cause: "capture", outlivesFunction: true, isOwnModule: false });
  });

  test.each([
    ["ext", ["capture"]],
    ["other", []],
  ])("a lambda that captures the module %s is found before the exit empties it", (extension, causes) => {
    const before = new Heap();
    before.link(
      before.boundFunction("again"),
      before.python("module", { role: "module", extension }),
      "hidden",
    );
    const { diagnoses } = new Heap().afterExit(before);
    expect(diagnoses.map(({ cause }) => cause)).toEqual(causes);
    expect(diagnoses.map((leak) => worded(leak).chain.edges.length)).toEqual(causes.map(() => 2));
  });

  test.each(["class-attribute", "default-argument"])("a class that holds its instance by a %s", (cause) => {
    const heap = new Heap();
    const [[instance], type] = [heap.instance("Node"), heap.boundClass("Node")];
    heap.link(instance, type, "hidden", { toType: true });
    const keeper = cause === "class-attribute" ? type : heap.link(type, heap.boundFunction("Node.add")).to;
    heap.link(keeper, instance, "refers", { name: "origin" });
    expect(causesOf(heap)).toEqual([cause]);
  });

  test("a class that its library never frees is no part of a leak", () => {
    const heap = new Heap(PYBIND11);
    const [[instance], type] = [
      heap.instance("Node"),
      heap.python("class Node", { role: "type", lasting: true }),
    ];
    heap.link(instance, type, "hidden", { toType: true });
    heap.link(type, instance);
    expect(causesOf(heap)).toEqual([]);
  });

  test.each([
    [SHARED, ["shared-cycle"]],
    [POINTER, []],
  ])("a cycle in C++ alone through %o", (step, causes) => {
    const heap = new Heap();
    const [parent, child] = [heap.add("cpp", "Node", { isAbandoned: true }), heap.add("cpp", "Node")];
    parent.history = { origin: origin({ type: "ext.Node" }) };
    heap.point(parent, child, "shares", member("child"), SHARED);
    heap.point(child, parent, "shares", member("parent"), step);
    parent.ownedBy = undefined;
    expect(causesOf(heap)).toEqual(causes);
  });
});

describe("C++ holders", () => {
  test.each([
    [NANOBIND, [OBJECT], ["static"]],
    [NANOBIND, [POINTER, OBJECT], ["static"]],
    [PYBIND11, [OBJECT], ["static"]],
    [PYBIND11, [POINTER, OBJECT], []],
  ])("a static with %o, through %o", (library, steps, causes) => {
    const heap = new Heap(library);
    heap.point(heap.static("cache"), heap.instance("Node")[0], "hidden", ...steps);
    expect(causesOf(heap)).toEqual(causes);
  });

  test.each([
    [undefined, []],
    ["remember", ["static"]],
  ])("a static's raw pointer to a list counts only if a call raised the count: %s", (raiser, causes) => {
    const heap = new Heap();
    const { to } = heap.link(heap.static("last"), heap.python("list"), "hidden", { doubtful: true });
    if (raiser) to.history = { raisedBy: [{ function: raiser, place: line(1) }] };
    expect(causesOf(heap)).toEqual(causes);
  });

  test("an object that its wrapper only borrowed, and that nobody deletes", () => {
    const heap = new Heap();
    const object = heap.add("cpp", "Engine", { isAbandoned: true });
    object.history = { origin: origin() };
    heap.point(object, heap.python("list"), "hidden", member("log"), OBJECT);
    expect(only(heap)).toMatchObject({
      cause: "never-deleted",
      holder: "ext.Engine",
      isOnlyBorrowed: true,
      lender: "Car.engine",
    });
  });
});

describe("counts that nothing accounts for", () => {
  test("the objects that one function raised are one finding, at its earliest line", () => {
    const heap = new Heap();
    for (const [raiser, at] of [
      ["keep", 9],
      ["keep", 8],
      ["stash", 2],
    ] as const)
      heap.raise(heap.instance("Node")[0], raiser, at);
    const { diagnoses } = heap.afterExit();
    expect(diagnoses).toMatchObject([
      { cause: "no-holder", raiser: "keep", raised: 2 },
      { cause: "no-holder", raiser: "stash", raised: 1 },
    ]);
    expect(diagnoses.flatMap(placesOf)).toEqual(["stored 8", "stored 2"]);
  });

  test.each([
    ["list", {}, "keep", 1],
    ["list", {}, undefined, 0],
    ["str", { category: "constant" }, "keep", 0],
  ])("a %s, %o, raised by %s, gives %i findings", (label, about, raiser, count) => {
    const heap = new Heap();
    heap.raise(heap.python(label, about), raiser);
    expect(causesOf(heap)).toHaveLength(count);
  });

  test.each([true, false])("a function keeps a wrapper, and is the project's: %s", (isProjects) => {
    const heap = new Heap();
    heap.link(
      heap.raise(heap.python("function f", { code: { file: "/lib/cache.py", isProjects } })),
      heap.instance("Node")[0],
    );
    const { diagnoses, leftovers } = heap.afterExit();
    expect(diagnoses).toMatchObject(isProjects ? [{ cause: "no-holder", object: "function f" }] : []);
    expect(leftovers).toMatchObject(isProjects ? [] : [{ file: "/lib/cache.py", kept: "ext.Node" }]);
  });

  test("an exported array that NumPy keeps is no fault of the binding", () => {
    const [before, after] = [new Heap(), new Heap()];
    const [exported, array] = [before, after].map((heap) =>
      heap.python("numpy.ndarray", { category: "numpy array" }),
    );
    before.point(before.instance("Store")[1], exported, "hidden", { step: "sealed", name: "nb::ndarray" });
    after.link(after.raise(array), after.instance("Node")[0], "hidden");
    expect(after.afterExit(before)).toMatchObject({ diagnoses: [], leftovers: [{ file: undefined }] });
  });

  test("more keepers than are followed are all counted", () => {
    const heap = new Heap();
    for (let count = 0; count < 150; count++)
      heap.link(heap.raise(heap.python("list")), heap.instance("Node")[0]);
    expect(heap.afterExit()).toMatchObject({ diagnoses: [{ raised: 150 }], lacks: [] });
  });

  test("keepers that are left unexplained are owned up to", () => {
    const heap = new Heap();
    for (let count = 0; count < 101; count++)
      heap.link(heap.raise(heap.python(`Kind${count}`)), heap.instance("Node")[0]);
    expect(heap.afterExit().lacks).toEqual(["keepers"]);
  });

  test.each([
    [3001, "nb::ref", { cause: "undropped", pointer: "intrusive" }],
    [2004, "std::shared_ptr", { cause: "undropped", pointer: "shared" }],
    [2005, "std::shared_ptr", { cause: "no-holder" }],
  ])("in release %i, a %s whose owner has died", (release, name, expected) => {
    const [before, after] = [0, 1].map(() => new Heap({ ...NANOBIND, release }));
    const [held] = before.instance("Leaf");
    before.point(before.instance("Tree")[1], held, "hidden", member("leaf"), { step: "shared", name });
    after.raise(after.instance("Leaf")[0]);
    expect(only(after, before)).toMatchObject(expected);
  });
});

test("a chain that the exit has no time for is taken from before the exit", () => {
  const [before, after] = [new Heap(), new Heap()];
  const [last] = before.instance("Tail");
  before.point(before.instance("Head")[1], last, "hidden", member("next"), OBJECT);
  after.link(after.python("list"), after.instance("Tail")[0]).to.address = last.address;
  expect(only(after, before)).toMatchObject({
    cause: "freed-too-late",
    holder: "ext.Head",
    hideMember: ["ext.Head"],
  });
});

test("a crash lists the cycles, and no raised count", () => {
  const heap = new Heap();
  addCycle(heap);
  heap.raise(heap.instance("Other")[0], "keep");
  expect(explain(heap.snapshot({ moment: "crashed" })).diagnoses.map(({ cause }) => cause)).toEqual([
    "member-cycle",
  ]);
  expect(explain(heap.snapshot({ moment: "running" })).diagnoses).toEqual([]);
});

test("a leak is blamed on the test that closed its cycle", () => {
  const heap = new Heap();
  const { wrapper, list } = addCycle(heap);
  wrapper.history = { firstTest: 1 };
  list.history = { firstTest: 1, passedTo: new Map([[wrapper.address, 2]]) };
  expect(heap.afterExit(heap, { tests: ["", "makes", "ties", "later"] }).diagnoses).toMatchObject([
    { test: "ties" },
  ]);
});
