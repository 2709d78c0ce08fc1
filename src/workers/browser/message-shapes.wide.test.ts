import * as v from "valibot";
import { expect, test } from "vitest";
import { filesOf, fixtureFolder, useInspector } from "../../testing/helpers/inspecting.ts";
import { REPLIES } from "./message-shapes.ts";

const { inspect } = useInspector();

test.each([
  ["leaks", "main.py"],
  ["dangling", "main.py"],
  ["studio", "calls.py"],
  ["studio", "crash.py"],
])("the report of %s, %s reaches a page whole", async (folder, script) => {
  const { outcome, inspection } = await inspect(filesOf(fixtureFolder(folder)), script);
  expect(inspection.trace.calls).not.toEqual([]);
  expect(v.parse(REPLIES.inspection, inspection)).toEqual(inspection);
  expect(v.parse(REPLIES.runScript, outcome)).toEqual(outcome);
});
