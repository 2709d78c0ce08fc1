import { expect, test } from "vitest";
import { copyOfFixture } from "../../testing/helpers/backends.ts";
import { bindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { foldersWith, LEAKS_BEFORE_2_5, libraryFiles } from "../../testing/helpers/releases.ts";
import { makeWheel } from "../../testing/helpers/wheels.ts";
import { writeTree } from "../files/trees.ts";

test("every kind of module is inspected, and its stubs are made under the probe", async () => {
  const { status, stdout, stderr } = await bindlab(["test", copyOfFixture("cmake"), "--inspect"]);
  expect([status, stdout], stderr).toEqual([0, expect.stringContaining("No findings.")]);
  for (const name of ["stable_abi", "nb_static", "nb_shared", "lto"])
    expect(stdout).toContain(`${name} (nanobind)`);
  expect(stdout).toContain("classic (pybind11)");
}, 1_800_000);

test.each(["meson", "setuptools"])("a C module that %s builds is checked for what can be", async (name) => {
  const env = { BINDLAB_PACKAGES: temporaryFolder() };
  writeTree(env.BINDLAB_PACKAGES, new Map([makeWheel("helper", "2")]));
  const { stdout, stderr } = await bindlab(["inspect", copyOfFixture(name)], { env });
  expect(stdout, stderr).toMatch(
    /No findings\.\nChecked: memory errors, .* uses of freed C\+\+ memory in .* where no binding library was seen/,
  );
});

test("a leak of the release that a library pins is put down to that release", async () => {
  const folder = temporaryFolder({ ...LEAKS_BEFORE_2_5, ...libraryFiles("nanobind==2.4.0") });
  const pinned = await bindlab(["inspect", folder]);
  expect([pinned.status, pinned.stdout]).toEqual([
    1,
    expect.stringMatching(/member scale of ext\.Canvas.*nanobind 2\.5/s),
  ]);
  const env = { BINDLAB_PACKAGES: foldersWith("nanobind 2.5.0") };
  expect(await bindlab(["inspect", folder, "--nanobind", "2.5.0"], { env })).toMatchObject({ status: 0 });
});

test("a release whose internals it does not understand stops it", async () => {
  const folder = temporaryFolder({ ...LEAKS_BEFORE_2_5, ...libraryFiles("nanobind==2.1.0") });
  expect(await bindlab(["inspect", folder])).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(/does not understand the internals of .*nanobind 2\.2 or later\n$/),
  });
});
