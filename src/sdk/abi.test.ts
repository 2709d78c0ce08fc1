import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readFolder } from "../node/files/read-folder.ts";
import { ROOT } from "../node/host/folders.ts";
import { loadProject } from "../project/project.ts";
import { EXPECTS_CLANG } from "../testing/helpers/emsdk.ts";
import { bareModule, projectOf, recordRun, useLab } from "../testing/helpers/lab.ts";
import { longIf } from "../testing/helpers/long.ts";

const project = loadProject(readFolder(join(ROOT, "src/sdk/fixtures/abi")));

describe.each(EXPECTS_CLANG ? (["wasm", "clang", "emsdk"] as const) : (["wasm"] as const))(
  "with %s",
  (compiler) => {
    const { lab } = useLab(compiler);

    test(
      "libc's structs and Python's objects are laid out as in the running Pyodide",
      longIf(EXPECTS_CLANG && compiler === "wasm"),
      async () => {
        const { stdout, stderr, log, crashes } = await recordRun(lab, project);
        expect(stdout, log + stderr + JSON.stringify(crashes)).not.toBe("");
        const { verdicts, ours, pyodide, facts, hexversion } = JSON.parse(stdout);
        expect(Object.entries(verdicts).filter(([, verdict]) => verdict !== "ok")).toEqual([]);
        expect(Object.keys(verdicts).length).toBeGreaterThan(50);
        expect(ours).toEqual(pyodide);
        expect(ours).toHaveProperty("BaseExceptionGroup");
        expect(facts).toEqual({ fast16: 4, EMSCRIPTEN: 1, hexversion, "sqlite fits": 1, threads: 1 });
      },
    );

    test("a function with two signatures fails the build", async () => {
      const caller = bareModule(
        "a",
        "void work(int);\n__attribute__((constructor)) void call(void) { work(1); }",
      );
      const build = await lab.build(projectOf({ "a.c": caller, "b.c": "int work(int x) { return x; }" }));
      expect(build).toMatchObject({
        ok: false,
        diagnostics: [
          { severity: "error", message: "function signature mismatch: work", file: "a.c", line: 1 },
        ],
        log: expect.stringMatching(/\(i32\) -> void in .*a\.c.*\(i32\) -> i32 in .*b\.c/s),
      });
    });
  },
);
