import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { listLessons } from "../../cli/site/course.ts";
import { loadProject } from "../../project/project.ts";
import { LESSONS_FOLDER } from "../../sdk/folders.ts";
import { filesOf, useInspector } from "../../testing/inspecting.ts";
import { isCurrent } from "../../toolchain/fingerprint.ts";
import { describeEvent } from "../inspection-text.ts";

const { lab, inspect } = useInspector();
const read = (path: string) => readFileSync(join(LESSONS_FOLDER, path), "utf8");
const lesson = (name: string, changes = {}) => filesOf(join(LESSONS_FOLDER, name), changes);
/** The two lessons that are about faults have a switch for the cure. */
const cured = (name: string) =>
  lesson(name, { "main.py": read(`${name}/main.py`).replace(/^(LEAK|UNSAFE) = True/m, "$1 = False") });

test.each(listLessons().map(({ name }) => name))("%s has no finding", async (name) => {
  const { outcome, findings, notes, trace } = await inspect(cured(name));
  expect({ outcome, findings, notes }).toEqual({
    outcome: { kind: "returned", code: 0 },
    findings: [],
    notes: [],
  });
  expect(trace.calls.length).toBeGreaterThan(0);
  if (name !== "call-policies") return;
  const policies = ["Trace<'A'>", "DecodeBytes", "RejectBlank", "Trace<'B'>"];
  expect(trace.calls[0]?.events.map(describeEvent)).toEqual([
    ...policies.map((policy) => `precall ${policy}`),
    "Text.__init__(<Text>, 'tea time') → None",
    "converts str to Text",
    "the function runs",
    ...policies.map((policy) => `postcall ${policy}`),
  ]);
});

test("leak-hunt gives the chain that its README shows", async () => {
  const { findings } = await inspect(lesson("leak-hunt"));
  expect(findings.map(({ path }) => path.join(" → "))).toEqual([
    "leak_hunt.Registry → C++ member factories → std::map → std::function → class Model → function Model.describe → its globals → leak_hunt.Registry (registry)",
  ]);
});

test("dangling gives its three faults", async () => {
  const { findings } = await inspect(lesson("dangling"));
  expect(findings.map(({ code }) => code)).toEqual([
    "nb::rv_policy::reference_internal",
    "nb::rv_policy::copy",
    "nb::keep_alive<1, 2>()",
  ]);
});

test("only the inspect variant carries the probe, and each variant has its own fingerprint", async () => {
  const project = loadProject(lesson("hello"));
  const [normal, inspected] = [await lab.build(project), await lab.build(project, { variant: "inspect" })];
  if (!normal.ok || !inspected.ok) throw new Error("hello does not build");
  const mentionsProbe = ({ modules }: typeof normal) =>
    /bindlab_|__asan/.test(Buffer.from(modules[0]?.bytes ?? []).toString("latin1"));
  expect([mentionsProbe(normal), mentionsProbe(inspected)]).toEqual([false, true]);
  expect([
    isCurrent(inspected.fingerprint, project),
    isCurrent(inspected.fingerprint, project, "inspect"),
  ]).toEqual([false, true]);
  const uncached: string[] = [];
  await lab.build(project, { variant: "inspect", onProgress: (message) => uncached.push(message) });
  expect(uncached).toEqual([]);
});
