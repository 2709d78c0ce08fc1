import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../node/host/folders.ts";
import { temporaryFolder } from "../helpers/lab.ts";
import { longIf } from "../helpers/long.ts";

const RUNNERS = [
  { command: "vitest run", library: "vitest" },
  { command: "playwright test", library: "@playwright/test" },
];

for (const { command, library } of RUNNERS)
  test(
    `test:all resumes \`${command}\` with what has not passed for these sources`,
    longIf(library !== "vitest"),
    () => {
      const testFile = (name: string, isSound: boolean) => `import { appendFileSync } from "node:fs";
import { expect, test } from "${library}";
test("${name}", () => { appendFileSync("ran.log", "${name} "); expect(${isSound}).toBe(true); });`;
      const scripts = {
        test: command,
        "test:more": "echo more >> ran.log",
        "test:all": "false",
        bench: "false",
      };
      const cwd = temporaryFolder({
        ".gitignore": "build\nnode_modules\ntest-results\nran.log",
        "package.json": JSON.stringify({ type: "module", scripts }),
        "a.test.js": testFile("a", true),
        "b.test.js": testFile("b", false),
      });
      symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
      execFileSync("git", ["init", "--quiet"], { cwd });

      function runAll(...args: string[]) {
        const log = join(cwd, "ran.log");
        rmSync(log, { force: true });
        const script = join(ROOT, "scripts/all-suites/main.js");
        const { status, stdout } = spawnSync(process.execPath, [script, ...args], { cwd, encoding: "utf8" });
        const ran = existsSync(log) ? readFileSync(log, "utf8").trim().split(/\s+/).sort() : [];
        return { status, ran, summary: stdout.split("\nSummary\n")[1] };
      }

      expect(runAll()).toEqual({
        status: 1,
        ran: ["a", "b", "more"],
        summary: `FAILED test (${command}): 1 passed, 0 passed earlier, 1 not passed
         b.test.js
ok     test:more (echo more >> ran.log): passed\n`,
      });
      expect(runAll("test:more")).toMatchObject({ status: 0, ran: [] });
      writeFileSync(join(cwd, "b.test.js"), testFile("b", true));
      expect(runAll("test")).toMatchObject({ status: 0, ran: ["b"] });
      writeFileSync(join(cwd, "source.js"), "");
      expect(runAll()).toMatchObject({ status: 0, ran: ["a", "b", "more"] });
    },
  );
