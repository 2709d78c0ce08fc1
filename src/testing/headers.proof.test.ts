import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { loadProject } from "../project/project.ts";
import { headerTestFiles, NEEDS_NUMPY } from "./headers.ts";
import { recordOutput, useLab } from "./lab.ts";

const { lab } = useLab();

test("vectorize agrees with NumPy in Pyodide", async () => {
  expect(process.env.BINDLAB_PACKAGES, "BINDLAB_PACKAGES must name a folder with NumPy's wheel").toBeTruthy();
  const settings = filesFromTexts({
    "bindlab.toml": 'sources = ["with_vectorize.cpp"]\npackages = ["numpy"]',
  });
  const project = loadProject(new Map([...headerTestFiles(), ...settings]));
  const build = await lab.build(project);
  if (!build.ok) throw new Error(build.log);
  const { text, onEvent } = recordOutput();
  const outcome = await lab.test({ project, modules: build.modules }, [NEEDS_NUMPY, "test_vectorize.py"], {
    onEvent,
  });
  expect(outcome, text.both).toEqual({ kind: "returned", code: 0 });
  expect(text.stderr).toBe("");
});
