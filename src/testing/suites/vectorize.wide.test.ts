import { expect, test } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { loadProject } from "../../project/project.ts";
import { headerTestFiles, NEEDS_NUMPY } from "../helpers/headers.ts";
import { recordRun, useLab } from "../helpers/lab.ts";

const { lab } = useLab();

test("vectorize agrees with NumPy in Pyodide", async () => {
  expect(process.env.BINDLAB_PACKAGES, "BINDLAB_PACKAGES must name a folder with NumPy's wheel").toBeTruthy();
  const settings = filesFromTexts({
    "bindlab.toml": 'sources = ["with_vectorize.cpp"]\npackages = ["numpy"]',
  });
  const project = loadProject(new Map([...headerTestFiles(), ...settings]));
  const start = { pytest: [NEEDS_NUMPY, "test_vectorize.py"] };
  const { outcome, log, both, stderr } = await recordRun(lab, project, { start });
  expect(outcome, log + both).toEqual({ kind: "returned", code: 0 });
  expect(stderr).toBe("");
});
