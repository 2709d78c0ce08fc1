import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newLibrary } from "../exchange/new-library.ts";
import { openSdk } from "../node/host/node-host.ts";
import { bindlab, temporaryFolder } from "../testing/helpers/lab.ts";

test("keeps a repository's README, and writes nothing if it would overwrite anything else", async () => {
  const home = temporaryFolder({
    "My-Lib/README.md": "Mine",
    "taken/tests": "A file",
    "taken/main.py": "Mine",
  });
  const started = await bindlab(["init", join(home, "My-Lib")]);
  expect(started).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Kept .*README\.md$/m) });
  expect(readFileSync(join(home, "My-Lib/README.md"), "utf8")).toBe("Mine");
  expect(existsSync(join(home, "My-Lib/src/my_lib/py.typed"))).toBe(true);

  symlinkSync(join(home, "elsewhere"), join(home, "taken/pyproject.toml"));
  const refused = await bindlab(["init", join(home, "taken")]);
  expect(refused.status).toBe(2);
  expect(refused.stderr).toMatch(/pyproject\.toml, .*tests, .*main\.py\. Nothing was written/);
  expect(readdirSync(join(home, "taken")).sort()).toEqual(["main.py", "pyproject.toml", "tests"]);
  expect(readFileSync(join(home, "taken/main.py"), "utf8")).toBe("Mine");
});

test.each([
  ["3d", "starts with a letter"],
  ["my lib", "ASCII letters"],
  ["größe", "ASCII letters"],
  ["Import", "keyword"],
  ["json", "taken"],
  ["pytest", "taken"],
])("refuses the name %s", (name, why) => {
  expect(() => newLibrary(name, "nanobind", openSdk().manifest, "v1")).toThrow(why);
});
