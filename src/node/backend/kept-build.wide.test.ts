import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { quote } from "shlex";
import { expect, test } from "vitest";
import { cModule, tinyLibrary } from "../../testing/backends.ts";
import { bindlab, startBindlab, temporaryFolder } from "../../testing/lab.ts";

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
