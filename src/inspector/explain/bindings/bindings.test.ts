import { describe, expect, test } from "vitest";
import {
  boundFunction,
  Heap,
  line,
  NANOBIND,
  PYBIND11,
  placesOf,
  worded,
} from "../../../testing/helpers/snapshots.ts";
import { toAddress } from "../../snapshot/address.ts";
import { explain } from "../explain.ts";

const inModule = (module: string) => [{ module, function: "init" }];

const overload = (parameterTypes: string[], more = {}) => ({
  function: boundFunction("area"),
  parameterTypes,
  parameters: [],
  positional: parameterTypes.length,
  unboundClasses: [],
  boundAt: inModule("ext"),
  calls: [],
  ...more,
});

const boundClass = (cppName: string, lineage: bigint[], module = "ext") => ({
  address: toAddress(lineage[0]),
  name: `ext.${cppName}`,
  cppName,
  mangledName: `${cppName.length}${cppName}`,
  lineage: lineage.map(toAddress),
  boundAt: inModule(module),
});

const BASE = 2n ** 63n;
const CLASSES = [
  boundClass("Shape", [BASE]),
  boundClass("Circle", [BASE + 1n, BASE]),
  boundClass("Far", [BASE + 2n], "other"),
];

const diagnose = (overloads, functions, library = NANOBIND) =>
  explain(new Heap(library).snapshot({ definitions: { classes: CLASSES, overloads, functions } })).diagnoses;

describe("an overload", () => {
  const hidden = (earlier: object, later: object, library = NANOBIND) =>
    diagnose([], [[earlier, later]], library);

  test.each([
    ["const Shape &", "Circle *", NANOBIND, true],
    ["Circle *", "const Shape &", NANOBIND, false],
    ["std::shared_ptr<Shape>", "Circle &", NANOBIND, false],
    ["long long", "int", NANOBIND, true],
    ["int", "long", NANOBIND, false],
    ["int", "unsigned int", NANOBIND, false],
    ["std::vector<double>", "std::vector<float>", NANOBIND, true],
    ["std::string", "const char *", NANOBIND, true],
    ["int", "bool", NANOBIND, false],
    ["int", "bool", PYBIND11, true],
    ["double", "int", PYBIND11, true],
    ["double", "int", { ...PYBIND11, release: 0x03000000 }, false],
  ])("after (%s), the overload (%s) with %o is hidden: %s", (earlier, later, library, isHidden) => {
    expect(hidden(overload([earlier]), overload([later]), library)).toHaveLength(Number(isHidden));
  });

  test.each([
    [{ isStrict: true }, {}],
    [{ hasDeclined: true }, {}],
    [{}, { hasRun: true }],
    [{}, { hasOwnSignature: true }],
    [{}, { parameterTypes: undefined }],
    [{}, { parameters: [{ name: "", takesNone: true }] }],
    [{}, { parameters: [{ name: "radius" }] }],
  ])("is not called hidden with %o before %o", (earlier, later) => {
    expect(hidden(overload(["int"]), overload(["int"]))).toMatchObject([
      { cause: "hidden-overload", areAlike: true },
    ]);
    expect(hidden(overload(["int"], earlier), overload(["int"], later))).toEqual([]);
  });

  test("after a catch-all is hidden only if a call was meant for it", () => {
    const called = (type: string) =>
      overload(["nanobind::object"], { calls: [{ types: [type], place: line(4) }] });
    expect(hidden(called("text"), overload(["int"]))).toEqual([]);
    expect(hidden(called("integer"), overload(["int"])).map(placesOf)).toEqual([["called 4"]]);
  });
});

test("the functions that name a class before it is bound are one finding, unless it is another module's", () => {
  const naming = (name: string, ...unboundClasses: string[]) =>
    overload([], { function: boundFunction(name), unboundClasses });
  const overloads = [
    naming("area", "5Shape", "6Circle"),
    naming("grow", "6Circle"),
    naming("reach", "3Far", "5Never"),
  ];
  expect(diagnose(overloads, []).map(worded)).toMatchObject([
    {
      cause: "raw-name",
      summary: expect.stringMatching(
        /^area and 1 more function are bound before ext.Shape and 1 more class,/,
      ),
    },
  ]);
});

test.each([
  [
    { type: "lost-write-to-result", cppType: "std::vector<int>", copy: "list", changed: line(8) },
    "lost-write",
    ["changed 8"],
    "py::bind_vector",
  ],
  [
    { type: "lost-write-in-callback", callback: "on_step", copy: "list", changed: line(8), called: line(9) },
    "lost-write",
    ["changed 8", "called 9"],
    "nb::bind_vector",
  ],
  [
    { type: "lost-write-to-argument", parameter: 1, cppType: "std::vector<int>" },
    "lost-write",
    ["called 3"],
    "py::bind_vector",
  ],
  [{ type: "lost-write-to-array", parameter: "out" }, "lost-write", ["called 3"], "py::arg"],
  [
    { type: "misplaced-base", child: "B", parent: "A", offset: 4, library: NANOBIND, called: line(6) },
    "misplaced-base",
    ["called 6"],
    "the first base",
  ],
  [
    { type: "holder-mismatch", resultType: "std::shared_ptr<A>", held: { cppType: "A", holderKind: "sole" } },
    "holder-mismatch",
    [],
    "py::smart_holder",
  ],
])("$type is fixed in the terms of its function's library", (fault, cause, places, fix) => {
  const diagnosis = new Heap().diagnose(
    { function: boundFunction("area", { library: PYBIND11 }), ...fault },
    { test: "running" },
  );
  expect(placesOf(diagnosis)).toEqual(places);
  expect(worded(diagnosis)).toMatchObject({ cause, fix: expect.stringContaining(fix) });
  expect(diagnosis.test).toBeUndefined();
});
