import { expect, test } from "vitest";
import { Heap } from "../../../testing/helpers/snapshots.ts";
import { wordLeftover } from "../../report/wording/leftovers.ts";

const binary = { file: "arrays.so", package: "arrays 2.0" };
const codeOf = (module: string, qualifiedName: string) => ({
  code: { file: `${module}.py`, isProjects: false, module, qualifiedName },
});

/** Another package's object hides a function, whose globals have that object. */
function withForeignCycle() {
  const heap = new Heap();
  const dispatcher = heap.python("arrays.Dispatcher", { isForeign: true, binary });
  const total = heap.python("function total", codeOf("arrays", "total"));
  const globals = heap.python("globals", { role: "globals" });
  heap.link(dispatcher, total, "hidden", { doubtful: true });
  heap.link(total, globals);
  heap.link(globals, dispatcher, "refers", { name: "total" });
  return { heap, globals };
}

function cacheIn(heap: Heap, module: string, name: string) {
  const cache = heap.python("functools._lru_cache_wrapper", { category: "cache" });
  heap.link(cache, heap.python(`function ${name}`, codeOf(module, name)), "refers", { name: "__wrapped__" });
  return cache;
}

test("a foreign cycle that keeps nothing bound is no matter at all", () => {
  expect(withForeignCycle().heap.afterExit()).toMatchObject({ diagnoses: [], leftovers: [] });
});

test("every way to the bound objects has to be let go, and a cache is emptied where there is one", () => {
  const { heap, globals } = withForeignCycle();
  const [cache, table] = [cacheIn(heap, "arrays", "name_of"), heap.python("dict")];
  heap.link(globals, cache, "refers", { name: "name_of" });
  heap.link(globals, table, "refers", { name: "_known" });
  heap.link(cache, heap.boundClass("Dial"));
  heap.link(table, heap.instance("Knob")[0]);
  const { diagnoses, leftovers } = heap.afterExit();
  expect(diagnoses).toEqual([]);
  expect(leftovers.map(({ outlook }) => outlook)).toEqual([
    {
      binary,
      counts: { instances: 1, classes: 1, functions: 0 },
      releases: [
        { how: "clear-cache", module: "arrays", name: "name_of" },
        { how: "clear", module: "arrays", name: "_known" },
      ],
    },
  ]);
  expect(wordLeftover(leftovers[0])).toMatch(
    /Memory grows only if .*\.name_of\.cache_clear\(\)\n.*\._known\.clear\(\)$/s,
  );
});

test("no lines are offered if a variable of the other package keeps a class too", () => {
  const { heap, globals } = withForeignCycle();
  const dial = heap.boundClass("Dial");
  heap.link(globals, dial, "refers", { name: "Dial" });
  const variable = { name: "arrays.so+0x10", function: undefined, place: undefined, ownsItsValue: false };
  heap.link(heap.add("static", variable.name, { variable, isForeign: true, binary }), dial, "hidden", {
    doubtful: true,
  });
  const { diagnoses, leftovers } = heap.afterExit();
  expect([diagnoses, leftovers.map(({ outlook }) => outlook.releases)]).toEqual([[], [[]]]);
});

test("a binding's own cycle is a finding, although another package keeps it too", () => {
  const { heap, globals } = withForeignCycle();
  const [wrapper, object] = heap.instance("Node");
  heap.link(globals, wrapper, "refers", { name: "node" });
  heap.link(object, wrapper, "hidden");
  expect(heap.afterExit()).toMatchObject({ diagnoses: [{ cause: "member-cycle" }], leftovers: [] });
});
