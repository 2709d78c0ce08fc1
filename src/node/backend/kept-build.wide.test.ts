import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, renameSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { quote } from "shlex";
import { expect, test } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { cModule, tinyLibrary } from "../../testing/helpers/backends.ts";
import { bindlab, startBindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { writeTree } from "../files/trees.ts";

test("a library is built again only when something that it read has changed, in its folder or outside", async () => {
  const outside = temporaryFolder({ "value.h": "#define VALUE 1", "notes.txt": "a" });
  const folder = temporaryFolder({
    ...tinyLibrary({ first: `open(${JSON.stringify(join(outside, "notes.txt"))}).read()` }),
    "m.c": cModule("m", "VALUE", "#include <value.h>"),
  });
  const env = { BINDLAB_CACHE: temporaryFolder(), CFLAGS: quote(`-I${outside}`) };
  const isBuilt = async (more = {}) => {
    const { status, stderr } = await bindlab(["build", folder], { env: { ...env, ...more } });
    expect(status, stderr).toBe(0);
    return stderr.includes("Built m 1");
  };
  expect(await isBuilt()).toBe(true);
  utimesSync(join(folder, "m.c"), new Date(), new Date());
  expect(await isBuilt()).toBe(false);
  for (const path of [join(outside, "notes.txt"), join(folder, "new.c")]) {
    writeFileSync(path, "b");
    expect(await isBuilt(), path).toBe(true);
  }
  writeFileSync(join(outside, "value.h"), "#define VALUE 2");
  expect((await bindlab(["run", folder], { env })).stdout).toBe("2\n");
  expect(await isBuilt({ WITH_FEATURE: "1" })).toBe(true);
});

test("what a build writes is no edit, nor is a test or script that it does not read, and --verbose names an edit", async () => {
  const first = [
    'os.makedirs("tmp", exist_ok=True)',
    'subprocess.check_call(["touch", f"tmp/{os.getpid()}.o"])',
    'open("stamp.h", "w").write(f"// {os.getpid()}")',
    'open("generator.py").read()',
    'print("settings:", settings)',
  ].join("; ");
  const folder = temporaryFolder({
    ...tinyLibrary({ first }),
    "m.c": cModule("m", "7", '#include "stamp.h"'),
    "stamp.h": "",
    "generator.py": "",
    "tests/test_m.py": "",
    "bindlab.toml": '[config-settings]\ncmake.args = ["-DA", "-DB"]\nlevel = 1',
  });
  const build = async (...args) => {
    const { status, stderr } = await bindlab(["build", folder, "--verbose", ...args]);
    expect(status, stderr).toBe(0);
    return stderr.includes("Built m 1") && stderr;
  };
  const write = (texts) => writeTree(folder, filesFromTexts(texts));
  expect(await build()).toContain("settings: {'cmake.args': ['-DA', '-DB'], 'level': '1'}");
  // Another set of settings has a build of its own, as the inspector has.
  expect(await build("-C", "level=2")).toContain("settings: {'cmake.args': ['-DA', '-DB'], 'level': '2'}");
  write({ "main.py": "1", "tests/test_m.py": "1", "tests/test_new.py": "", "try.py": "", ".m.c.swp": "" });
  expect(await build()).toBe(false);

  write({ "generator.py": "1" });
  expect(await build()).toContain("Building again, because generator.py has changed\n");
  write({ "bindlab.toml": "config-settings = { level = 3 }" });
  expect(await build()).toMatch(/because config-settings has changed\n.*settings: \{'level': '3'\}/s);
  // This edit still counts after another build has overwritten it.
  write({ "stamp.h": "// mine" });
  await build("-C", "level=2");
  expect(await build()).toContain("Building again, because stamp.h has changed\n");
});

test("a file that is saved during a build, put back from an older copy, or new beside an outside source is an edit", async () => {
  const outside = temporaryFolder({ "a.c": "", "old.h": "#define VALUE 1" });
  const first = [
    `open(${JSON.stringify(join(outside, "a.c"))}).read()`,
    // This stands for an editor, since only what the build's Python writes is known to be its own.
    'subprocess.check_call(["touch", "-a", "saved.c"])',
  ].join("; ");
  const folder = temporaryFolder({ ...tinyLibrary({ first }), "value.h": "#define VALUE 2" });
  const build = async () => (await bindlab(["build", folder, "--verbose"])).stderr;
  await build();
  expect(await build()).toMatch(/because saved\.c is new\n(?!Building everything)/);
  expect(await build()).not.toContain("Built m 1");
  writeFileSync(join(outside, "b.c"), "");
  expect(await build()).toContain(`because ${join(outside, "b.c")} is new`);
  renameSync(join(outside, "old.h"), join(folder, "value.h"));
  expect(await build()).toMatch(/because value\.h has changed\nBuilding everything/);
});

test("a running build outlasts the clearing of the cache, and a killed one leaves nothing that is trusted", async () => {
  const first = `assert not os.path.exists("half.o"); "HANG" in os.environ and (open("half.o", "w"), print("hanging"), __import__("time").sleep(600))`;
  const folder = temporaryFolder(tinyLibrary({ first }));
  const sdist = join(temporaryFolder(), "m-1.tar.gz");
  execFileSync("tar", ["czf", sdist, "."], { cwd: folder });
  const env = { BINDLAB_CACHE: temporaryFolder() };
  const command = startBindlab(["run", sdist, "--verbose"], { ...env, HANG: "1" });
  let log = "";
  command.stderr.on("data", (text) => {
    log += text;
  });
  await expect.poll(() => log, { timeout: 200_000 }).toContain("hanging");

  expect((await bindlab(["cache"], { env })).stdout).toMatch(/builds\/m-1\.tar\.gz-\w+ \(in use\)/);
  expect((await bindlab(["cache", "--clear"], { env })).stdout).toContain("a running command is using them");
  const [work] = readdirSync(join(env.BINDLAB_CACHE, "builds"));
  expect(existsSync(join(env.BINDLAB_CACHE, "builds", work, "source/half.o"))).toBe(true);

  command.kill("SIGKILL");
  await once(command, "exit");
  expect(await bindlab(["run", sdist], { env })).toMatchObject({ status: 0, stdout: "7\n" });
  await bindlab(["cache", "--clear"], { env });
  expect((await bindlab(["cache"], { env })).stdout).toContain("holds 0.0 MB, of at most 5000 MB");
});
