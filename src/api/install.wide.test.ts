import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../node/host/folders.ts";
import { tinyLibrary } from "../testing/helpers/backends.ts";
import { run, tryOut } from "../testing/helpers/installed.ts";
import { temporaryFolder } from "../testing/helpers/lab.ts";

test("the packed tarball installs with no network, and works", async () => {
  const home = temporaryFolder({ "package.json": "{}" });
  const tarball = run(ROOT, "npm", "pack", "--silent", "--pack-destination", home).trim();
  run(home, "npm", "install", "--offline", "--cache", temporaryFolder(), `./${tarball}`);
  await tryOut(home);

  const args = [join(home, "node_modules/.bin/bindlab"), "run", temporaryFolder(tinyLibrary())];
  const env = { ...process.env, BINDLAB_CACHE: temporaryFolder() };
  expect(execFileSync(process.execPath, args, { env, encoding: "utf8", stdio: "pipe" })).toBe("7\n");
});
