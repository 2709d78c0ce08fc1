import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { inPackage, LESSONS_FOLDER } from "../../node/host/folders.ts";
import { temporaryFolder } from "./lab.ts";

export const run = (cwd: string, program: string, ...args: string[]) =>
  execFileSync(program, args, { cwd, encoding: "utf8" });

const PROGRAM = `import { run, type RunResult } from "bindlab";
const result: RunResult = await run("hello", { compiler: "wasm" });
// @ts-expect-error
await run("hello", { compiler: "gcc" }).catch(() => {});
console.log(result.status, result.stdout);`;

const listing = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .sort()
    .map((path) => [path, statSync(join(folder, path)).mtimeMs]);

/** Uses the installed command with no Python, compiler or npm on PATH, and sees that it writes only to its cache. */
export async function tryOut(home: string) {
  cpSync(join(LESSONS_FOLDER, "hello"), join(home, "hello"), { recursive: true });
  const unused = temporaryFolder();
  const { BINDLAB_DISTRIBUTION, BINDLAB_INDEX } = process.env;
  const env = {
    PATH: unused,
    HOME: unused,
    TMPDIR: unused,
    BINDLAB_CACHE: temporaryFolder(),
    BINDLAB_DISTRIBUTION,
    BINDLAB_INDEX,
  };
  const command = join(home, "node_modules/.bin/bindlab");
  const node = (...args: string[]) => {
    const { status, stdout, stderr } = spawnSync(process.execPath, args, {
      cwd: home,
      env,
      encoding: "utf8",
    });
    expect(status, stderr).toBe(0);
    return stdout;
  };
  const before = [listing(join(home, "node_modules")), listing(join(home, "hello"))];

  expect(node(command, "run", "hello")).toContain("2 + 3 = 5");
  expect(node(command, "test", "hello")).toContain(" passed");
  expect(existsSync(node(command, "build", "hello", "--out", "wheels").trim())).toBe(true);
  node(command, "site", "hello", "--out", "site");
  expect(readdirSync(join(home, "site"))).toEqual(
    expect.arrayContaining(["index.html", "bindlab.js", "NOTICES.txt"]),
  );

  const server = spawn(process.execPath, [command, "serve", "--port", "0"], { cwd: home, env });
  onTestFinished(() => void server.kill());
  const [url] = await once(server.stdout.setEncoding("utf8"), "data");
  expect(await (await fetch(url.trim())).text()).toContain('"call-policies"');
  server.kill();

  writeFileSync(join(home, "program.mts"), PROGRAM);
  run(
    home,
    process.execPath,
    inPackage("typescript/bin/tsc"),
    "--strict",
    "--module",
    "nodenext",
    "program.mts",
  );
  expect(node("program.mjs")).toMatch(/^ok 2 \+ 3 = 5/);

  expect([listing(join(home, "node_modules")), listing(join(home, "hello"))]).toEqual(before);
  expect(readdirSync(unused)).toEqual([]);
}
