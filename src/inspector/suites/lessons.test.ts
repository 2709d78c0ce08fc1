import { join } from "node:path";
import { expect, test } from "vitest";
import { LESSONS_FOLDER } from "../../node/host/folders.ts";
import { loadProject } from "../../project/project.ts";
import { filesOf, useInspector } from "../../testing/helpers/inspecting.ts";
import { expectRecorded } from "../../testing/helpers/recorded-findings.ts";
import { isCurrent } from "../../toolchain/fingerprint.ts";
import { describeEvent } from "../report/inspection-text.ts";

const { lab, inspect } = useInspector();
const lesson = (name: string) => filesOf(join(LESSONS_FOLDER, name));

test("call-policies gives the order that its README shows", async () => {
  const { findings, trace } = await inspect(lesson("call-policies"));
  expect(findings).toEqual([]);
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
  const { findings, notes } = await inspect(lesson("leak-hunt"));
  await expectRecorded("lessons/leak-hunt", { findings, notes });
  expect(findings.map(({ path }) => path.join(" → "))).toEqual([
    "leak_hunt.Registry → C++ member factories → std::map → std::function → class Model → function Model.describe → its globals → leak_hunt.Registry (registry)",
  ]);
});

test("dangling gives its three faults", async () => {
  const { findings, notes } = await inspect(lesson("dangling"));
  await expectRecorded("lessons/dangling", { findings, notes });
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
