import { spawnSync } from "node:child_process";
import { chmodSync, cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../node/host/folders.ts";
import { temporaryFolder } from "../testing/helpers/lab.ts";

const OLD_NODE = 'data:text/javascript,Object.defineProperty(process.versions, "node", { value: "18.20.0" })';

// The stand-ins for Python are shell scripts.
test.skipIf(process.platform === "win32").each([
  ["Node 20.19, 22.12 or newer is needed, and this is 18.20.0", "", ["--import", OLD_NODE]],
  ["Python 3 with pip is needed", "", []],
  ["pip is needed, and python3 has none", '[ "$1" = --version ] && echo Python 3.12', []],
  ["npm is needed", '[ "$1" = --version ] && echo Python 3.12 || echo pip 25', []],
])("a fresh clone says in one line: %s", (message, python, options) => {
  const clone = temporaryFolder({ "path/python3": `#!/bin/sh\n${python}\n` });
  chmodSync(join(clone, "path/python3"), 0o755);
  for (const part of ["bin", "scripts", "package.json", "package-lock.json"]) {
    cpSync(join(ROOT, part), join(clone, part), { recursive: true });
  }
  const { status, stdout, stderr } = spawnSync(process.execPath, [...options, "bin/bindlab.js", "serve"], {
    cwd: clone,
    env: { PATH: join(clone, "path") },
    encoding: "utf8",
  });
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr.replace("Installing npm packages\n", "").split("\n")).toEqual([
    expect.stringContaining(`bindlab: ${message}`),
    "",
  ]);
});
