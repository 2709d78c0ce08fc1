/** The inspector's cases for pybind11, which hold for each release. Needs NumPy. */

import { expect } from "vitest";
import type { Files } from "../../base/files.ts";
import type { Finding } from "../../inspector/report/inspection.ts";
import { filesOf, fixtureFolder, markedPlaces } from "./inspecting.ts";

/** The dangling pointers, in the order of the fixture's script. */
const DANGLING: [name: string, cause: Finding["cause"], fix: string][] = [
  ["engine", "stale-wrapper", "Car.engine with return_value_policy::reference_internal"],
  ["wheel", "wrong-ownership", "Car.wheel with return_value_policy::reference_internal"],
  ["boot", "dropped-ownership", "Let Car.peek return a copy"],
  ["spare", "wrong-ownership", "Car.spare with return_value_policy::reference_internal"],
  ["cargo", "wrong-ownership", "Let Car.load take a std::shared_ptr"],
  ["parts", "stale-wrapper", "call policy to the binding of parts"],
  ["config", "wrong-ownership", "config with return_value_policy::reference."],
  ["emit", "stale-wrapper", "a C++ local"],
  ["source", "missing-keep-alive", "py::keep_alive<1, 2>() to the binding of Reader.attach"],
  ["field", "missing-keep-alive", "inside the setter's own py::cpp_function"],
  ["text", "missing-keep-alive", "py::keep_alive<1, 2>() to the binding of Reader.name"],
  ["bytes", "missing-keep-alive", "py::keep_alive<1, 2>() to the binding of Reader.borrow"],
  ["numbers", "missing-keep-alive", "py::keep_alive<1, 2>() to the binding of Reader.scan"],
  ["converted", "missing-keep-alive", "Keep the array itself in a member"],
  ["grown", "use-after-free", "keep the py::buffer_info in a member"],
  ["view", "stale-view", "Let Samples.view give the array a base"],
  ["memory", "stale-view", "py::keep_alive<0, 1>() to Samples.memory"],
  ["rule", "lost-subclass", "py::keep_alive<1, 2>() to the binding of Judge.__init__"],
];

export const shop = (changes: Record<string, string> = {}): Files =>
  filesOf(fixtureFolder("pybind11"), changes);

export function expectDangling(findings: Finding[]): void {
  const found = findings.map(({ cause, fix, places }) => ({
    cause,
    fix,
    places: places.filter(({ role }) => role !== "declared"),
  }));
  expect(found).toEqual(
    DANGLING.map(([name, cause, fix]) => ({
      cause,
      fix: expect.stringContaining(fix),
      places: markedPlaces(shop(), "dangling.py", name),
    })),
  );
}

/** The code that findings offer, as the fixture's pasted.h. */
export const pasted = (findings: Finding[]): string =>
  findings
    .map(({ holder, code = "" }) => (holder === "theme" ? `void release_theme() {\n${code}}\n` : code))
    .filter((code) => code.includes("\n"))
    .join("\n");
