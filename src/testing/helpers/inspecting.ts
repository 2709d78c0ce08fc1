import { join } from "node:path";
import * as v from "valibot";
import { expect } from "vitest";
import type { Files } from "../../base/files.ts";
import { filesFromTexts, readText } from "../../base/text.ts";
import type { RunOptions, RunResult } from "../../lab/run.ts";
import { readFolder } from "../../node/files/read-folder.ts";
import { ROOT } from "../../node/host/folders.ts";
import { loadProject } from "../../project/project.ts";
import { REPLIES } from "../../workers/browser/message-shapes.ts";
import { recordRun, useLab } from "./lab.ts";

export const fixtureFolder = (name: string): string => join(ROOT, "src/inspector/fixtures", name);

/** A folder's files, with some added or replaced. */
export const filesOf = (folder: string, changes: Record<string, string> = {}): Files =>
  new Map([...readFolder(folder), ...filesFromTexts(changes)]);

/** These settings turn a fixture into its corrected twin. */
export const CURED = { "bindlab.toml": 'defines = ["CURED"]\n' };

export function useInspector() {
  const { lab } = useLab();

  async function inspect(files: Files, script = "main.py", options: Partial<RunOptions> = {}) {
    const result = await recordRun(lab, loadProject(files), { start: { script }, ...options, inspect: true });
    if (!result.inspection) throw new Error(result.log);
    return { ...result, ...result.inspection };
  }

  return { lab, inspect };
}

/** Checks that a script's report passes a page's check of an interpreter's messages, and loses no field to it. */
export function expectToReachPage({ outcome, inspection }: RunResult) {
  expect(inspection?.trace.calls.length).toBeGreaterThan(0);
  expect(v.parse(REPLIES.inspection, inspection)).toEqual(inspection);
  expect(v.parse(REPLIES.runScript, outcome)).toEqual(outcome);
}

/** The places that a script's comments claim for a case, as in `# engine obtained, wheel freed`. */
export const markedPlaces = (files: Files, file: string, name: string) =>
  (readText(files, file) ?? "").split("\n").flatMap((text, index) =>
    [...text.matchAll(new RegExp(`[#,] ${name} (\\w+)`, "g"))].map(([, role]) => ({
      role,
      file,
      line: index + 1,
    })),
  );

/** What the corrected twin of a case must give. */
export const CLEAN = { outcome: { kind: "returned", code: 0 }, findings: [], notes: [], stderr: "" };
