import { appendFileSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { readText } from "../base/text.ts";
import { readZip } from "../base/zip.ts";
import { moved, writeTree } from "../node/files/trees.ts";
import { LESSONS_FOLDER } from "../node/host/folders.ts";
import { bindlab, nanobindModule, temporaryFolder } from "../testing/helpers/lab.ts";
import { LONG, longIf } from "../testing/helpers/long.ts";
import { startPackageServer } from "../testing/helpers/package-server.ts";
import { foldersWith, LEAKS_BEFORE_2_5, wheelOf } from "../testing/helpers/releases.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";

const HELLO = join(LESSONS_FOLDER, "hello");
const broken = makeWheel("nanobind", "2.4.1", {
  files: {
    "nanobind/include/nanobind/nanobind.h": "",
    "nanobind/src/nb_combined.cpp": "static_assert(sizeof(void *) == 8);",
  },
});
const future = makeWheel("nanobind", "9.0.0");
const index = await startPackageServer([
  wheelOf("nanobind 2.4.0"),
  wheelOf("nanobind 2.5.0"),
  broken,
  future,
]);
index.notes.set(future[0], { "requires-python": ">=3.99" });
afterAll(index.close);
const env = { BINDLAB_INDEX: `${index.url}/simple` };

// The built-in releases are the newest, and every lesson is tested with those.
for (const [lesson, library, version] of [
  ["classes", "nanobind", "2.2.0"],
  ["porting", "pybind11", "2.12.0"],
])
  test(
    `the ${lesson} lesson passes its tests with the oldest ${library}, from the package folder`,
    longIf(library === "pybind11"),
    async () => {
      const { status, stdout, stderr } = await bindlab(
        ["test", join(LESSONS_FOLDER, lesson), `--${library}`, version],
        {
          env: { BINDLAB_PACKAGES: foldersWith(`${library} ${version}`) },
        },
      );
      expect([status, stdout], stderr).toEqual([0, expect.stringMatching(/ \d+ passed in /)]);
      expect(stderr).toMatch(new RegExp(`^Using .*${library} ${version}`, "m"));
    },
  );

test(
  "a range is bisected past a release that cannot work, and addresses and timings do not count",
  LONG,
  async () => {
    const args = ["compare", temporaryFolder(LEAKS_BEFORE_2_5), "--nanobind", "2.4..3.1.0"];
    const { status, stdout, stderr } = await bindlab(args, { env });
    expect(status, stderr).toBe(1);
    expect(stdout).toContain(
      "Result 1: status 0, with a leak report\n  nanobind 2.4.0\nResult 2: status 0\n  nanobind 2.5.0\n  nanobind 3.1.0\n",
    );
    expect(stdout).toContain("result 2:\n  Leak report\n    - leaked 1 instance: ext.Scale\n");
    expect(stdout).toContain("nanobind 2.4.1 was passed over");
    expect(stdout).toMatch(/The first release that differs is nanobind 2\.5\.0\.\n$/);
  },
);

test("a build that fails is a result, as JSON too, and a release that is cached needs no index", async () => {
  const guard = "#if NB_VERSION_MAJOR < 3\n#error too old\n#endif";
  const folder = temporaryFolder({
    "m.cpp": nanobindModule("m", "", guard),
    "main.py": "import m; print(1)",
  });
  const compare = () => bindlab(["compare", folder, "--nanobind", "2.5.0,3.1.0", "--json"], { env });
  await compare();
  index.requests.length = 0;
  const { status, stdout } = await compare();
  expect([status, index.requests]).toEqual([1, []]);
  expect(JSON.parse(stdout)).toMatchObject({
    differ: true,
    groups: [
      {
        runs: [{ nanobind: "2.5.0", platform: "pyodide" }],
        status: "build-failed",
        stderr: "m.cpp:3: error: too old\n",
      },
      { runs: [{ nanobind: "3.1.0" }], status: "ok", exitCode: 0, stdout: "1\n", leaks: [] },
    ],
  });
});

test("a release that cannot be fetched has its reason, and the others are still compared", async () => {
  const folder = temporaryFolder({ "m.cpp": nanobindModule("m", ""), "main.py": "import m; print(1)" });
  const { status, stdout } = await bindlab(["compare", folder, "--nanobind", "2.6.0,2.5.0,3.1.0"], { env });
  expect(status).toBe(2);
  expect(stdout).toMatch(
    /^Not run: nanobind 2\.6\.0\n {2}There is no nanobind 2\.6\.0 in the package index/m,
  );
  expect(stdout).toMatch(/2\.6\.0 could not be fetched, and is left out\.\nBoth runs agree\.\n$/);
});

for (const [wanted, reason] of [
  ["2.1", /2\.1\.0 is too old.* 2\.2\.0, which is the nearest/],
  ["2.6", /no nanobind 2\.6\.0 .* nearest release that works is 2\.5\.0/],
  ["9.0", /needs Python >=3\.99, and this is Python 3\.14.* nearest release that works is 3\.1\.0/],
  ["2.4.1", /does not compile .*sizeof\(void \*\) == 8.* nearest release that works is 2\.4\.0/],
  ["newest", /must be a version/],
  ["./nowhere", /There is no folder .*nowhere/],
] as const)
  test(
    `nanobind ${wanted} is refused with the reason`,
    longIf(["2.6", "2.4.1"].includes(wanted)),
    async () => {
      expect(await bindlab(["run", HELLO, "--nanobind", wanted], { env })).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(reason),
      });
    },
  );

test("a wheel that is not the one the index lists is refused", async () => {
  const [name] = wheelOf("nanobind 2.4.0");
  index.damaged.set(name, wheelOf("nanobind 2.5.0")[1]);
  const fresh = { ...env, BINDLAB_CACHE: temporaryFolder() };
  const { status, stderr } = await bindlab(["run", HELLO, "--nanobind", "2.4.0"], { env: fresh });
  index.damaged.clear();
  expect([status, stderr]).toEqual([2, expect.stringContaining("its SHA-256 is")]);
});

test("a checkout is built as it is patched, and writes the stubs", async () => {
  const top = temporaryFolder({
    "demo/m.cpp": nanobindModule("m", 'm.attr("patch") = PATCH;'),
    "demo/bindlab.toml": 'nanobind = "../clone"',
  });
  const clone = join(top, "clone");
  writeTree(clone, moved(readZip(wheelOf("nanobind 2.4.0")[1], "nanobind"), "nanobind/", ""));
  renameSync(join(clone, "stubgen.py"), join(clone, "src/stubgen.py"));
  appendFileSync(join(clone, "include/nanobind/nanobind.h"), "\n#define PATCH 7\n");
  appendFileSync(
    join(clone, "src/stubgen.py"),
    '\nget = StubGen.get\nStubGen.get = lambda self: get(self) + "# patched"\n',
  );
  const { status, stdout, stderr } = await bindlab(["build", join(top, "demo")]);
  expect([status, stderr]).toEqual([0, expect.stringContaining(`Using nanobind ${clone}\n`)]);
  expect(readText(readZip(readFileSync(stdout.trim()), "The wheel"), "m.pyi")).toMatch(
    /patch: int = 7\n.*# patched/s,
  );
});

test("an add-on header says which release it needs", async () => {
  const folder = temporaryFolder({
    "m.cpp": nanobindModule("m", "", "#include <bindlab/gc.h>\n#include <bindlab/init.h>"),
    "main.py": "",
    // A folder that bindlab's rules build is still held to what its build requires.
    "pyproject.toml": '[build-system]\nrequires = ["nanobind>=2,<3"]',
    "bindlab.toml": 'sources = ["m.cpp"]',
  });
  const { status, stderr } = await bindlab(["run", folder], { env });
  expect([status, stderr]).toEqual([3, expect.stringContaining("Using nanobind 2.5.0\n")]);
  expect(stderr.match(/error: .*/g)).toEqual(['error: "bindlab/init.h needs nanobind 3.1 or later"']);
});
