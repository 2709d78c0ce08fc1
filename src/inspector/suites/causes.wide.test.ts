import { expect, test } from "vitest";
import { CLEAN, CURED, filesOf, fixtureFolder, useInspector } from "../../testing/helpers/inspecting.ts";
import { expectRecorded } from "../../testing/helpers/recorded-findings.ts";
import { formatFindings } from "../report/inspection-text.ts";

const { inspect } = useInspector();
const faulty = filesOf(fixtureFolder("causes"));

test("arrays, capsules, lambdas and intrusive counts are followed", async () => {
  const { findings, notes } = await inspect(faulty);
  await expectRecorded("causes/main", { findings, notes });
  expect(notes).toEqual([]);
  expect(formatFindings({ findings })).toMatchInlineSnapshot(`
    "Dangling pointer: an array from squares was handed to Python after its memory was deleted in squares
      array → from squares → its memory, deleted in squares
      obtained at main.py:25
      freed at main.py:25
      used at main.py:25
      Fix: Let squares move the data to the heap, and give the array a capsule that deletes it (nb::capsule) as its owner.

    Dangling pointer: an array from Grid.view was used after its memory was freed when causes.Grid died
      array → from Grid.view → its memory, freed when causes.Grid died
      obtained at main.py:26
      freed at main.py:26
      used at main.py:27
      Fix: Bind Grid.view with rv_policy::reference_internal, so that its result keeps the owner alive.

        nb::rv_policy::reference_internal

    Dangling pointer: an array from view_of was used after its memory was freed when causes.Grid died
      array → from view_of → its memory, freed when causes.Grid died
      obtained at main.py:28
      freed at main.py:28
      used at main.py:29
      Fix: Let view_of give the array an owner: pass nb::find of argument 1 to nb::ndarray, after the shape.

    Dangling pointer: an array from Grid.owned was used after its memory was freed when its vector was reallocated in Grid.grow
      array → from Grid.owned → its memory, freed when its vector was reallocated in Grid.grow
      obtained at main.py:31
      freed at main.py:32
      used at main.py:35
      Fix: No owner keeps memory that C++ frees. Use a copy of the data, or take the array anew after Grid.grow.

    Dangling pointer: Fish.home gave Python ownership of a C++ local, which Python must not delete
      causes.Pond → took ownership in Fish.home → a C++ local
      obtained at main.py:40
      freed at main.py:40
      Fix: nanobind takes ownership of every object with an intrusive count, whatever the policy. Let Fish.home return nb::ref<Pond>, to an object made with new.

    Leak: causes.Inbox is in a cycle through its C++ member handler
      causes.Inbox → C++ member handler → std::function → function closure.<locals>.<lambda> → tuple → closure cell → causes.Inbox
      declared at causes.cpp:26
      Fix: nb::find cannot see into a lambda, so no tp_traverse can report its captures. Keep the callable itself in a member of Inbox, as an nb::object or as the std::function that nanobind made of it, and name that member to bindlab::collectable.

    Leak: list is in a cycle through a capsule
      list → PyCapsule → C++ heap block → list
      Fix: The collector cannot see what a capsule holds, and no tp_traverse can show it. Do not keep a capsule in an object that it leads back to: keep a copy of the data, or make it anew each time.

    Leak: causes.Grid is in a cycle through an array
      causes.Grid → numpy.ndarray (cached) → its base → memoryview → managedbuffer → nanobind.nb_ndarray → its owner → causes.Grid
      Fix: The collector cannot see what an array holds, and no tp_traverse can show it. Do not keep an array in an object that it leads back to: keep a copy of the data, or make it anew each time.

    8 findings.
    "
  `);
});

test("what the exit itself leaves is explained, and NumPy's own leftover is no finding", async () => {
  const { findings, notes, stderr } = await inspect(faulty, "exit.py");
  await expectRecorded("causes/exit", { findings, notes });
  expect(stderr).toContain("nanobind: leaked");
  expect(findings).toMatchObject([
    {
      cause: "undropped",
      path: ["causes.Fish", "C++ member home", "nb::ref", "causes.Pond"],
      fix: expect.stringContaining("nb::is_alive()"),
    },
    {
      cause: "freed-too-late",
      holder: "causes.Layer",
      fix: expect.stringMatching(/Shape, Pen, and Colour: .*dynamic_attr/),
    },
  ]);
});

test("a chain of keep_alive that outlasts the exit goes with the collections that its fix asks for", async () => {
  const { findings, notes } = await inspect(faulty, "chain.py");
  await expectRecorded("causes/chain", { findings, notes });
  expect(findings).toMatchObject([
    { cause: "freed-too-late", fix: expect.stringContaining("call gc.collect() once for each link") },
  ]);
  expect(await inspect(faulty, "chain.py", { variables: { CURED: "1" } })).toMatchObject(CLEAN);
});

test("a fault that shows far from its binding is one finding, which names that binding", async () => {
  const { findings, notes } = await inspect(faulty, "far.py");
  await expectRecorded("causes/far", { findings, notes });
  const uses = findings.map(({ fix, places }) => [fix, places.find(({ role }) => role === "used")?.line]);
  // To store the array is no use of it, and only NumPy's own code then reads it.
  expect(uses).toEqual([
    [expect.stringContaining("Bind Grid.view with rv_policy::reference_internal"), 9],
    [expect.stringContaining("Bind Wall.frame with rv_policy::reference_internal"), 11],
  ]);
});

test("a raised count is blamed on the object that has it, and what a library keeps is only noted", async () => {
  const { findings, notes } = await inspect(faulty, "keepers.py");
  await expectRecorded("causes/keepers", { findings, notes });
  expect(findings.map(({ path }) => path[0])).toEqual(["Window"]);
  expect(notes).toEqual([
    expect.stringMatching(
      /^Code outside the project, by way of toolkit.py, keeps class causes.Inbox .*_lru_cache_wrapper/,
    ),
  ]);
});

test("with each fix made, there is no finding", async () => {
  const cured = await inspect(filesOf(fixtureFolder("causes"), CURED), "both.py", {
    variables: { CURED: "1" },
  });
  expect(cured).toMatchObject(CLEAN);
});
