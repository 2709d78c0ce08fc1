import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LESSONS_FOLDER } from "../node/host/folders.ts";
import { OWN_RELEASES } from "../site/releases.ts";
import { provideEmsdk } from "../testing/helpers/emsdk.ts";
import { HEADER_TESTS, NEEDS_NUMPY } from "../testing/helpers/headers.ts";
import { bindlab, temporaryFolder } from "../testing/helpers/lab.ts";
import { foldersWith, LEAKS_BEFORE_2_5, libraryFiles } from "../testing/helpers/releases.ts";

const withReleases = (...releases: string[]) => ({ env: { BINDLAB_PACKAGES: foldersWith(...releases) } });

test.each(OWN_RELEASES)("a lesson passes its tests with %s %s, and has stubs", async (library, version) => {
  const lesson = join(LESSONS_FOLDER, library === "nanobind" ? "classes" : "porting");
  const options = withReleases(`${library} ${version}`);
  const tested = await bindlab(["test", lesson, `--${library}`, version], options);
  expect(tested.status, tested.stdout + tested.stderr).toBe(0);
  const built = await bindlab(
    ["build", lesson, `--${library}`, version, "--out", temporaryFolder()],
    options,
  );
  expect([built.status, built.stderr]).toEqual([0, expect.not.stringContaining("warning")]);
});

test.each(["wasm", "emsdk"])("a release leaks as it should with %s", async (compiler) => {
  const { env } = withReleases("nanobind 2.4.0");
  const args = ["run", temporaryFolder(LEAKS_BEFORE_2_5), "--nanobind", "2.4.0", "--compiler", compiler];
  const { status, stderr } = await bindlab(args, { env: { ...env, EMSDK: provideEmsdk() } });
  expect([status, stderr]).toEqual([0, expect.stringContaining("nanobind: leaked 1 instances")]);
});

test.each([
  ["2.2.0", ["references", "callback"]],
  ["2.4.0", ["callback", "ostream", "vectorize"]],
  ["2.15.0", []],
  ["3.0.1", []],
])("the add-on headers pass their tests with nanobind %s", async (version, leftOut) => {
  const folder = temporaryFolder();
  cpSync(HEADER_TESTS, folder, { recursive: true });
  rmSync(join(folder, NEEDS_NUMPY));
  for (const name of ["init", "ownership", ...leftOut])
    for (const file of [`with_${name}.cpp`, `test_${name}.py`]) rmSync(join(folder, file));
  const { status, stdout, stderr } = await bindlab(
    ["test", folder, "--nanobind", version],
    withReleases(`nanobind ${version}`),
  );
  expect([status, stderr], stdout).toEqual([0, expect.not.stringContaining("leaked")]);
});

test("a library is bisected through its own build, and keeps its pin without the flag", async () => {
  const folder = temporaryFolder({ ...LEAKS_BEFORE_2_5, ...libraryFiles("nanobind==2.4.0") });
  const options = withReleases("nanobind 2.4.0", "nanobind 2.5.0", "nanobind 2.10.1", "nanobind 2.10.2");
  expect((await bindlab(["run", folder], options)).stderr).toMatch(
    /Using nanobind 2\.4\.0\n.*leaked 1 instances/s,
  );
  const { status, stdout } = await bindlab(
    ["compare", folder, "--nanobind", "2.4.0..3.1.0", "--json"],
    options,
  );
  expect([status, JSON.parse(stdout)]).toMatchObject([
    1,
    { firstDifferent: { nanobind: "2.5.0" }, skipped: [{ nanobind: "2.10.1" }] },
  ]);
});

test("the leak is nanobind's natively too", async () => {
  const args = [
    "compare",
    temporaryFolder(LEAKS_BEFORE_2_5),
    "--nanobind",
    "2.4.0,2.5.0",
    "--native",
    "--json",
  ];
  const { stdout } = await bindlab(args, withReleases("nanobind 2.4.0", "nanobind 2.5.0"));
  expect(JSON.parse(stdout).groups.map(({ runs }) => runs.map(Object.values).join(" "))).toEqual([
    "2.4.0,pyodide 2.4.0,native",
    "2.5.0,pyodide 2.5.0,native",
  ]);
});
