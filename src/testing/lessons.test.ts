import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readFolder } from "../cli/read-folder.ts";
import { listLessons } from "../cli/site/course.ts";
import { hintsFor } from "../hints/hints.ts";
import { loadProject } from "../project/project.ts";
import type { RuntimeEvent } from "../runtime/events.ts";
import { LESSONS_FOLDER } from "../sdk/folders.ts";
import { compileCommand } from "../toolchain/flags.ts";
import { createWasmCompiler } from "../toolchain/wasm-compiler.ts";
import { recordOutput, useLab } from "./lab.ts";

const { host, lab } = useLab();
const compiler = createWasmCompiler(host.sdk);

const LESSONS = listLessons().map(({ name }) => name);
/** A lesson about leaks may show nanobind's report. These may not. */
const QUIET = ["hello", "call-policies", "callbacks", "new-subclassing"];

test("order.txt lists each folder once, and hello first", () => {
  const folders = readdirSync(LESSONS_FOLDER).filter((name) => name !== "order.txt");
  expect([...LESSONS].sort()).toEqual(folders.sort());
  expect(LESSONS[0]).toBe("hello");
});

describe.each(LESSONS)("%s", (name) => {
  const project = loadProject(readFolder(join(LESSONS_FOLDER, name)));

  async function program() {
    lab.prepare();
    const build = await lab.build(project);
    if (!build.ok) throw new Error(build.log);
    return { project, modules: build.modules };
  }

  test("runs", async () => {
    const { text, onEvent } = recordOutput();
    const outcome = await lab.run(await program(), "main.py", { onEvent });
    expect(outcome, text.both).toEqual({ kind: "returned", code: 0 });
    expect(text.stdout).not.toBe("");
    expect(hintsFor({ project, diagnostics: [], outcome, output: text.both })).toEqual([]);
    if (QUIET.includes(name)) expect(text.stderr).toBe("");
  });

  test("passes its pytest suite", async () => {
    const output = recordOutput();
    let passed = 0;
    const onEvent = (event: RuntimeEvent) => {
      output.onEvent(event);
      if (event.type === "test" && event.status === "passed") passed++;
    };
    const outcome = await lab.test(await program(), [], { onEvent });
    expect(outcome, output.text.both).toEqual({ kind: "returned", code: 0 });
    expect(passed).toBeGreaterThan(0);
    if (QUIET.includes(name)) expect(output.text.stderr).toBe("");
  });

  test.each(project.sources)("%s has no warnings", async (source) => {
    const strict = [...compileCommand(project, source), "-Wall", "-Wextra", "-Werror", "-O0"];
    expect(await compiler.run(strict, project.files)).toMatchObject({ log: "", ok: true });
  });
});
