import { expect, test } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { readSettings } from "../../project/settings.ts";
import { entryText, withAccepted } from "./accepted.ts";

const finding = (holder, summary) => ({ kind: "leak", holder, summary, path: [holder], places: [] });
const BUTTON = finding("ui.Button", 'ui.Button is in a cycle through its C++ member `on_click`, or "\\"');
const MODEL = finding("ui.Model", "ui.Model is kept by the static cache");

const judged = (entries) =>
  withAccepted(
    { findings: [BUTTON, MODEL], notes: [] },
    entries.map((entry) => ({ reason: "r", ...entry })),
    true,
  );

test("a finding's own entry accepts it, and no other", () => {
  const { accepted } = readSettings(filesFromTexts({ "bindlab.toml": entryText(BUTTON) }));
  expect(judged(accepted)).toMatchObject({ findings: [MODEL], accepted: [BUTTON], notes: [] });
});

test.each([
  "Leak: ui.Model is kept by the static cache",
  "  ui.Model is kept by the\n  static cache\n",
  "Leak: ui.Model is kept by the static cache\n  declared at ui.cpp:4",
  "Accepted: ui.Model is kept",
])("a summary is taken as it was pasted: %j", (summary) => {
  expect(judged([{ holder: "ui.Model", summary }])).toMatchObject({ findings: [BUTTON], notes: [] });
});

test.each([
  [{ holder: "Model" }, 'write holder = "ui.Model".'],
  [{ holder: "ui::Model" }, 'write holder = "ui.Model".'],
  [{ holder: "ui.Modl", summary: "static" }, 'write holder = "ui.Model".'],
  [{ holder: "ui.Model", summary: "a global" }, `write summary = "${MODEL.summary}".`],
  [{ holder: "cache", summary: MODEL.summary }, 'write holder = "ui.Model".'],
])("%j is told of the finding that is nearest", (entry, change) => {
  const { findings, notes } = judged([entry]);
  expect(findings).toEqual([BUTTON, MODEL]);
  expect(notes).toEqual([
    expect.stringContaining(`The nearest is "${MODEL.summary}". If that is the one, ${change}`),
  ]);
});

test("an entry that is like no finding may be cured", () => {
  expect(judged([{ holder: "ui.Window" }]).notes).toEqual([
    expect.stringContaining("If it is cured, remove the entry"),
  ]);
});
