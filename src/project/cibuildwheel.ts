/** The settings that cibuildwheel would use for one build. */

import { matchesGlob } from "../base/glob.ts";
import { PYTHON_TAG } from "./platform.ts";
import { listOf, type Table, tableOf, textsOf } from "./pyproject-tables.ts";

/** A build, in cibuildwheel's terms. */
export interface BuildTarget {
  /** The name of the platform's table. */
  platform: string;
  /** What an override's `select` is matched with. */
  identifier: string;
}

export const PYODIDE_TARGET: BuildTarget = {
  platform: "pyodide",
  identifier: `${PYTHON_TAG}-pyodide_wasm32`,
};

/** `system` and `processor` are as Node names them. */
export function nativeTarget(system: string, processor: string, pythonVersion: string): BuildTarget {
  const python = `cp${pythonVersion.split(".", 2).join("")}`;
  const machine = processor === "x64" ? "x86_64" : processor;
  return system === "darwin"
    ? { platform: "macos", identifier: `${python}-macosx_${machine}` }
    : { platform: "linux", identifier: `${python}-manylinux_${machine.replace("arm64", "aarch64")}` };
}

const isSelected = (select: unknown, identifier: string): boolean =>
  textsOf([select].flat())
    .flatMap((patterns) => patterns.split(/\s+/))
    // A leading "!" negates one of our patterns, and none of cibuildwheel's.
    .some((pattern) => !pattern.startsWith("!") && matchesGlob(identifier, pattern));

/** `inherit` is a table, or a text such as "test-requires; before-test: prepend", in which to append is the default. */
function ruleFor(key: string, inherit: unknown): unknown {
  if (typeof inherit !== "string") return tableOf(inherit)[key];
  const fields = inherit.split(";").map((field) => field.split(":"));
  const field = fields.find(([keys = ""]) => keys.split(/\s+/).includes(key));
  return field && (field[1]?.trim() ?? "append");
}

/**
 * The values that make up a setting, in order. The platform's table replaces the general one, and each override that
 * selects the build replaces what came before. Any of those adds to it instead if its `inherit` says so.
 */
export function cibuildwheelValues(pyproject: Table, key: string, target: BuildTarget): unknown[] {
  const general = tableOf(tableOf(pyproject.tool).cibuildwheel);
  const overrides = listOf(general.overrides)
    .map(tableOf)
    .filter(({ select }) => isSelected(select, target.identifier));
  let values: unknown[] = [];
  for (const { [key]: value, inherit } of [general, tableOf(general[target.platform]), ...overrides]) {
    if (value === undefined) continue;
    const rule = ruleFor(key, inherit);
    values = [...(rule === "append" ? values : []), value, ...(rule === "prepend" ? values : [])];
  }
  return values;
}
