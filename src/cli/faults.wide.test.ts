import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { basename, join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { withLock } from "../../scripts/lock.js";
import { readTree } from "../node/files/trees.ts";
import { EXPECTS_CLANG } from "../testing/helpers/emsdk.ts";
import { bareModule, bindlab, startBindlab, temporaryFolder } from "../testing/helpers/lab.ts";
import { longIf } from "../testing/helpers/long.ts";
import { startPackageServer } from "../testing/helpers/package-server.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";
import { UNPACKED_SYSROOT } from "../toolchain/sysroot.ts";

const COMPILERS = EXPECTS_CLANG ? ["wasm", "clang"] : ["wasm"];
const PATIENTLY = { timeout: 200_000 };

const moduleOf = (value: number) => `#include <Python.h>
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "demo"};
#define NB_MODULE(name, m) PyMODINIT_FUNC PyInit_##name(void)
NB_MODULE(demo, m) {
    PyObject *module = PyModule_Create(&definition);
    PyModule_AddIntConstant(module, "VALUE", ${value});
    return module;
}`;
const projectWith = (value: number) => ({
  "demo.cpp": moduleOf(value),
  "main.py": "import demo\nprint(demo.VALUE)",
});

const OWN_BACKEND = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]';
const BACKEND = {
  "pyproject.toml": OWN_BACKEND,
  "backend.py": `import os, subprocess, sys, time, zipfile
def build_wheel(out, settings):
    if "HANG" in os.environ:
        subprocess.run([sys.executable, "-c", "import time; time.sleep(300)", os.environ["HANG"] + "/child"])
    # A second build in this folder would fail here.
    os.mkdir(f"{out}/../busy")
    time.sleep(1)
    os.rmdir(f"{out}/../busy")
    with zipfile.ZipFile(f"{out}/a-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("a.py", "")
    return "a-1-py3-none-any.whl"`,
};

const isRunning = (part: string) =>
  spawnSync("ps", ["-A", "-ww", "-o", "args="], { encoding: "utf8" }).stdout.includes(part);

const leftovers = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((path) =>
    /^lock$|\.partial$/.test(basename(path)),
  );

describe("a command that is killed", () => {
  for (const signal of ["SIGKILL", "SIGINT"] as const)
    test.runIf(EXPECTS_CLANG)(`by ${signal} leaves no compiler`, longIf(signal === "SIGINT"), async () => {
      const env = { BINDLAB_CACHE: temporaryFolder() };
      const folder = temporaryFolder({
        "a.c": bareModule("a", '#include "tree.h"'),
        "tree.h": '#if __INCLUDE_LEVEL__ < 60\n#include "tree.h"\n#include "tree.h"\n#endif',
      });
      const args = ["build", folder, "--compiler", "clang"];
      const command = startBindlab(args, env);
      const isCompiling = () => isRunning(`${basename(env.BINDLAB_CACHE)}/scratch`);
      await expect.poll(isCompiling, PATIENTLY).toBe(true);
      command.kill(signal);
      await expect.poll(isCompiling, PATIENTLY).toBe(false);
      expect(existsSync(join(folder, "dist"))).toBe(false);

      writeFileSync(join(folder, "tree.h"), "");
      expect(await bindlab(args, { env })).toMatchObject({ status: 0 });
      expect(leftovers(env.BINDLAB_CACHE)).toEqual([]);
    });

  test("leaves no back end, and its lock holds up nobody", async () => {
    const [folder, BINDLAB_CACHE] = [temporaryFolder(BACKEND), temporaryFolder()];
    const command = startBindlab(["build", folder], { BINDLAB_CACHE, HANG: folder });
    await expect.poll(() => isRunning(`${folder}/child`), PATIENTLY).toBe(true);
    command.kill("SIGKILL");
    await expect.poll(() => isRunning(`${folder}/child`), PATIENTLY).toBe(false);
    expect(await bindlab(["build", folder], { env: { BINDLAB_CACHE } })).toMatchObject({ status: 0 });
    expect(leftovers(BINDLAB_CACHE)).toEqual([]);
  });

  test("as it writes the wheel leaves the old one, and the next clears up", async () => {
    const folder = temporaryFolder(projectWith(1));
    const path = (await bindlab(["build", folder])).stdout.trimEnd();
    writeFileSync(path, "the old wheel");
    const preload = join(
      temporaryFolder({
        "die.cjs": `const fs = require("node:fs"), write = fs.writeFileSync;
fs.writeFileSync = (path, bytes, ...rest) => {
  if (!String(path).includes("/dist/")) return write(path, bytes, ...rest);
  write(path, bytes.subarray(0, 100));
  process.kill(process.pid, "SIGKILL");
};
require("node:module").syncBuiltinESMExports();`,
      }),
      "die.cjs",
    );
    const killed = await bindlab(["build", folder], { env: { NODE_OPTIONS: `--require "${preload}"` } });
    expect([killed.status, readFileSync(path, "utf8")]).toEqual([null, "the old wheel"]);
    await bindlab(["build", folder]);
    expect(readdirSync(join(folder, "dist"))).toEqual([basename(path)]);
  });
});

test.each([
  ["that is empty", ""],
  ["that is damaged", "\0\0\0"],
  ["from another machine that has gone silent", `${process.ppid} 1 elsewhere\n`],
  ...(process.platform === "linux"
    ? [["whose process ID is now another's", `${process.ppid} 1 ${hostname()}\n`]]
    : []),
])("a lock %s is taken over, by one at a time", async (_, content) => {
  const lock = join(temporaryFolder({ lock: content }), "lock");
  utimesSync(lock, 0, 0);
  const steps: string[] = [];
  const work = async () => {
    steps.push("in");
    await new Promise((resolve) => setTimeout(resolve, 300));
    steps.push("out");
  };
  await Promise.all([withLock(lock, work), withLock(lock, work)]);
  expect([steps.join(), existsSync(lock)]).toEqual(["in,out,in,out", false]);
});

describe("commands that share an empty cache", () => {
  for (const compiler of COMPILERS)
    test(`each get their own result with ${compiler}`, longIf(compiler !== COMPILERS.at(-1)), async () => {
      const env = { BINDLAB_CACHE: temporaryFolder() };
      const run = (value: number) =>
        bindlab(["run", temporaryFolder(projectWith(value)), "--compiler", compiler], { env });
      const results = await Promise.all([1, 1, 2].map(run));
      expect(results.map(({ stdout }) => stdout)).toEqual(["1\n", "1\n", "2\n"]);
      expect(results.map(({ stderr }) => stderr).join("")).not.toContain("bindlab:");
      expect(await run(2)).toEqual({ status: 0, stdout: "2\n", stderr: "" });
      expect(leftovers(env.BINDLAB_CACHE)).toEqual([]);
    });

  test("take turns in a back end's folder", async () => {
    const [folder, env] = [temporaryFolder(BACKEND), { BINDLAB_CACHE: temporaryFolder() }];
    const results = await Promise.all([1, 2].map(() => bindlab(["build", folder], { env })));
    expect(results).toMatchObject([{ status: 0 }, { status: 0 }]);
  });
});

describe("a damaged cache", () => {
  function flipByte(path: string) {
    const bytes = readFileSync(path);
    bytes[bytes.length >> 1] ^= 0xff;
    writeFileSync(path, bytes);
  }

  const entriesOf = (cache: string) =>
    [...readTree(cache).keys()]
      .filter((path) => /^..\/[\da-f]+$/.test(path))
      .map((path) => join(cache, path));

  test("gives no bad object, precompiled header or package", async () => {
    const server = await startPackageServer([makeWheel("leaf", "1.0")]);
    onTestFinished(server.close);
    const env = { BINDLAB_CACHE: temporaryFolder(), BINDLAB_INDEX: `${server.url}/simple` };
    const run = (value: number) => {
      const texts = {
        ...projectWith(value),
        "main.py": "import demo, leaf\nprint(demo.VALUE, leaf.VERSION)",
      };
      return bindlab(["run", temporaryFolder(texts), "--compiler", "wasm", "--with", "leaf"], { env });
    };
    // The second compile makes the precompiled header.
    for (const value of [1, 2]) await run(value);
    const entries = entriesOf(env.BINDLAB_CACHE);
    const header = entries.find((path) => readFileSync(path).includes("CPCH")) ?? "";
    const intact = readFileSync(header);
    // The small ones lead to the others, which would not be read without them.
    for (const path of entries.filter(
      (entry) => statSync(entry).size > 300 && !readFileSync(entry).includes("[["),
    ))
      flipByte(path);
    expect(await run(2)).toEqual({
      status: 0,
      stdout: "2 1.0\n",
      stderr: expect.stringMatching(/^Compiling demo.cpp\nLinking demo\n.*Downloading leaf 1.0\n$/s),
    });
    expect(readFileSync(header).equals(intact)).toBe(true);

    for (const path of entries) writeFileSync(path, "");
    expect(await run(2)).toMatchObject({ status: 0, stdout: "2 1.0\n" });
    expect(await run(2)).toEqual({ status: 0, stdout: "2 1.0\n", stderr: "" });
  });

  test.runIf(EXPECTS_CLANG)("has its unpacked headers mended", async () => {
    const env = { BINDLAB_CACHE: temporaryFolder() };
    const run = (value: number) =>
      bindlab(["run", temporaryFolder(projectWith(value)), "--compiler", "clang"], { env });
    await run(1);
    const name = readdirSync(env.BINDLAB_CACHE).find((entry) => entry.startsWith(UNPACKED_SYSROOT)) ?? "";
    const sysroot = join(env.BINDLAB_CACHE, name);
    const intact = readFileSync(join(sysroot, "python/Python.h"));
    flipByte(join(sysroot, "python/Python.h"));
    expect(await run(2)).toMatchObject({ status: 0, stdout: "2\n" });
    expect(readFileSync(join(sysroot, "python/Python.h"))).toEqual(intact);
    rmSync(join(sysroot, "lib"), { recursive: true });
    expect(await run(3)).toMatchObject({ status: 0, stdout: "3\n" });
  });

  test("has a back end's environment made again", async () => {
    const [folder, env] = [temporaryFolder(BACKEND), { BINDLAB_CACHE: temporaryFolder() }];
    await bindlab(["build", folder], { env });
    const builds = join(env.BINDLAB_CACHE, "builds");
    writeFileSync(join(builds, readdirSync(builds)[0] ?? "", "env/bindlab.json"), "{");
    expect(await bindlab(["build", folder], { env })).toMatchObject({ status: 0 });
  });
});

// A small disk that only the command sees, and that goes with it.
const CAN_MOUNT = spawnSync("unshare", ["-Urm", "true"]).status === 0;

function withDisk(options: string, { before = "", after = "" } = {}) {
  const disk = temporaryFolder();
  const script = `mount -t tmpfs -o ${options} none "$0" && cd "$0" || exit 99\n${before}\n"$@"\ns=$?\n${after}\nexit $s`;
  return { disk, under: ["unshare", "-Urm", "sh", "-c", script, disk] };
}

const FILL = "cat /dev/zero > filler 2>/dev/null";

describe.runIf(CAN_MOUNT).each([
  ["full", "size=1m", FILL, "ENOSPC"],
  ["read-only", "ro", "", "EROFS"],
])("a disk that is %s", (_, options, before, code) => {
  for (const compiler of COMPILERS)
    test(`costs only the cache, with ${compiler}`, longIf(compiler !== COMPILERS.at(-1)), async () => {
      const { disk, under } = withDisk(options, { before });
      const env = { BINDLAB_CACHE: disk, TMPDIR: temporaryFolder() };
      const result = await bindlab(["run", temporaryFolder(projectWith(1)), "--compiler", compiler], {
        env,
        under,
      });
      expect(result).toEqual({
        status: 0,
        stdout: "1\n",
        stderr: expect.stringContaining(`not caching (${code}`),
      });
      expect(readdirSync(env.TMPDIR)).toEqual([]);
    });

  test("does not stop a back end", async () => {
    const { disk, under } = withDisk(options, { before });
    const result = await bindlab(["build", temporaryFolder(BACKEND)], {
      env: { BINDLAB_CACHE: disk },
      under,
    });
    expect(result).toMatchObject({ status: 0 });
  });

  test.runIf(EXPECTS_CLANG)("is named if it holds the temporary folder too", async () => {
    const { disk, under } = withDisk(options, { before });
    const env = { BINDLAB_CACHE: disk, TMPDIR: disk };
    const result = await bindlab(["run", temporaryFolder(projectWith(1)), "--compiler", "clang"], {
      env,
      under,
    });
    expect(result).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(`bindlab: ${code}.*\n.*TMPDIR.\n$`),
    });
  });

  for (const command of ["build", "site"])
    test(`gets no part of what ${command} writes`, longIf(command === "site"), async () => {
      const { disk, under } = withDisk(options, { before, after: "ls -A | grep -v filler" });
      expect(await bindlab([command, temporaryFolder(projectWith(1)), "--out", disk], { under })).toEqual({
        status: 2,
        stdout: "",
        stderr: expect.stringMatching(`bindlab: cannot write the (wheel|site).*${code}`),
      });
    });
});

test.runIf(existsSync("/dev/full"))("output that cannot be written is named", async () => {
  const command = startBindlab(["--help"], {}, ["sh", "-c", '"$@" > /dev/full', "sh"]);
  const [[message], [status]] = await Promise.all([once(command.stderr, "data"), once(command, "close")]);
  expect([status, `${message}`]).toEqual([2, expect.stringContaining("cannot write the output: ENOSPC")]);
});
