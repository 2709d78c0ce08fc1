import { expect, test } from "vitest";
import { faultOf } from "./attempt.ts";
import { caseOf, sketchOf } from "./cases.ts";
import { loadTargets } from "./targets.ts";

// Not a test of speed: each of these took minutes, or never ended.
const NEVER_MS = 60_000;
const MANY = 1_000_000;
const targets = await loadTargets();

test.each(Object.keys(targets))("%s takes its samples, and a few hundred changed ones", (name) => {
  const target = targets[name];
  for (const sample of target.samples) target.run(sample);
  for (let index = 0; index < 300; index++) {
    const input = caseOf(target, 1, index, 2000);
    expect(faultOf(target, input, NEVER_MS), sketchOf(input)).toBeUndefined();
  }
});

test.each<[string, string, string, string]>([
  ["link", `project=1.${MANY}.`, "-", "aaaaaaaa"],
  ["settings", "name", " ", '= "a"\n[defines]'],
  ["settings", "", " ", "\nunknown = 1"],
  ["cpp", '"', '\\"', ""],
  ["cpp", "", "NB_MODULE(a,m)\n", ""],
  ["cppimport", "", "<%%>", ""],
  ["python", '"""', "a", "\\"],
  ["python", "", ":from", ""],
  ["requirement", "a;", "(", ""],
  ["hints-code", "#include <nanobind/nanobind.h>\n", "nb::class_<", ""],
  ["markdown", "# ", "[", ""],
  ["stubs", "def f(", ") -> ", ""],
  ["stacks", "at a-012abc.so.f", " (wasm:", ""],
  ["stacks", '  File "/project/\\Uffffffff', "a", '", line 1 in f'],
  ["wasm", "\0asm\x01\0\0\0", "\0\x03\xff\xff\x7f", ""],
  ["dwarf", "\xff\xff\xff\xff", "\0", ""],
])("%s answers %j and many %j", (name, before, piece, after) => {
  expect(
    faultOf(targets[name], before + piece.repeat(MANY / piece.length) + after, NEVER_MS),
  ).toBeUndefined();
});
