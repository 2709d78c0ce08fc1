// Needs BINDLAB_PACKAGES to name a folder with NumPy's wheel.
import { describe, expect, test } from "vitest";
import { compileCommand } from "../../toolchain/flags.ts";
import { createWasmCompiler } from "../../toolchain/wasm-compiler.ts";
import { useLab } from "../helpers/lab.ts";
import { LESSONS, lessonSuite } from "../helpers/lesson-suite.ts";

describe("warnings", () => {
  const { host } = useLab();
  const compiler = host.nativeCompiler?.() ?? createWasmCompiler(host.sdk);

  test.each(LESSONS)("$name has none", async ({ project }) => {
    for (const source of project.sources) {
      const strict = [...compileCommand(project, source), "-Wall", "-Wextra", "-Werror", "-O0"];
      expect(await compiler.run(strict, project.files), source).toMatchObject({ log: "", ok: true });
    }
  });
});

for (const compiler of ["wasm", "emsdk"] as const) lessonSuite(LESSONS, compiler);
