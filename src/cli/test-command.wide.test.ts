import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { OWN_BACKEND, tinyLibrary } from "../testing/backends.ts";
import { bindlab, temporaryFolder } from "../testing/lab.ts";
import { longIf } from "../testing/long.ts";
import { startPackageServer } from "../testing/package-server.ts";
import { makeWheel } from "../testing/wheels.ts";

const NO_MODULE = { "bindlab.toml": 'packages = ["pytest"]' };

test("pytest's settings hold, its cache lasts from run to run, and a missing plugin's settings are named", async () => {
  const folder = temporaryFolder({
    ...NO_MODULE,
    "pytest.ini":
      "[pytest]\naddopts = -s --strict-config -n auto --cov=a -v -p absent -p own\ntestpaths = checks\ntimeout = 5",
    "checks/test_a.py": "def test_good(): print('uncaptured')\ndef test_bad(): assert 1 == 2",
    "own.py": "def pytest_report_header(): return 'own plugin'",
    "test_elsewhere.py": "assert False",
  });
  const first = await bindlab(["test", folder]);
  expect(first.stdout).toMatch(/test_good uncaptured\nPASSED.*= 1 failed, 1 passed/s);
  expect(first.stdout).toContain("own plugin");
  expect(first.stdout).not.toContain("this platform");
  expect(first.stderr).toContain("going on without the pytest plugin absent");
  expect(first.stderr).toContain("neither pytest nor a plugin here knows: -n auto --cov=a, timeout\n");
  expect((await bindlab(["test", folder, "--", "--lf"])).stdout).toMatch(/= 1 failed(, 1 deselected)? in/);
  expect((await bindlab(["test", folder, "--", "--misspelt"])).stderr).toContain(
    "unrecognized arguments: --misspelt",
  );
});

for (const flags of [[], ["--native"]]) {
  test(
    `a test that passes its time is named, and the others go on ${flags}`,
    longIf(flags.length > 0),
    async () => {
      const folder = temporaryFolder({
        ...NO_MODULE,
        "test_a.py":
          "def test_before(): pass\ndef test_endless():\n    while True: pass\ndef test_after(): pass",
      });
      expect(await bindlab(["test", folder, "--timeout", "3", ...flags])).toEqual({
        status: 124,
        stdout: expect.stringMatching(
          /test_a\.py \.F\..*test_endless _+\nIt timed out after 3 s\..*1 failed, 2 passed/s,
        ),
        stderr: expect.stringMatching(/bindlab: timed out after 3 s: test_a\.py::test_endless\n$/),
      });
    },
  );
}

test("failures that the platform causes are counted apart, and no others", async () => {
  const folder = temporaryFolder({
    ...NO_MODULE,
    "test_a.py": `import array, os, socket, struct, subprocess, threading
def test_thread(): threading.Thread().start()
def test_process(): subprocess.run(["true"])
def test_fork(): os.fork()
def test_socket(): socket.socketpair()
def test_long(): array.array("l", [2**40])
def test_size(): assert struct.calcsize("P") == 8
def test_too_large_anywhere(): array.array("l", [2**64])
def test_wrong():
    "can't start new thread"
    assert 4 == 8
def test_no_file(): open("absent")`,
  });
  const { status, stdout } = await bindlab(["test", folder, "--", "--tb=no"]);
  expect(status).toBe(1);
  expect(
    stdout.slice(stdout.indexOf("this platform")).replace(/ ?=+ ?/g, ""),
  ).toMatch(`this platform causes 6 of 9 failures
1 fails because Pyodide has no threads:
    test_a.py::test_thread
2 fail because Pyodide cannot start a subprocess:
    test_a.py::test_process
    test_a.py::test_fork
1 fails because Pyodide has no sockets:
    test_a.py::test_socket
2 fail because long, size_t and pointers have 32 bits:
    test_a.py::test_long
    test_a.py::test_size
9 failed in`);
});

test("a library's tests get the packages that it names, go on without the others, and can have one built", async () => {
  const sdist = `${temporaryFolder()}/compiled-1.tar.gz`;
  execFileSync("tar", ["czf", sdist, "."], { cwd: temporaryFolder(tinyLibrary({ name: "compiled" })) });
  const plugin = {
    "broken.py": "import _no_such_part",
    "broken-1.dist-info/entry_points.txt": "[pytest11]\nbroken = broken",
  };
  const server = await startPackageServer([
    ...["from_extra", "from_group", "from_ci"].map((name) => makeWheel(name, "1")),
    makeWheel("broken", "1", { files: plugin }),
    ["compiled-1.tar.gz", readFileSync(sdist)],
  ]);
  onTestFinished(server.close);
  const metadata =
    'Requires-Dist: compiled\nRequires-Dist: from-extra; extra == "test"\nRequires-Dist: unwanted; extra == "docs"';
  const folder = temporaryFolder({
    ...tinyLibrary({ metadata }),
    "pyproject.toml": `${OWN_BACKEND}
[dependency-groups]
tests = ["from-group", "pytest<8", "broken"]
[tool.pytest.ini_options]
addopts = "-x"
[tool.cibuildwheel]
test-requires = "from-ci"`,
    "test_a.py": "import from_ci, from_extra, from_group, m\ndef test_a(): assert m.f() == 7",
    "test_b.py": "import compiled\ndef test_b(): assert compiled.f() == 7",
  });
  const env = { BINDLAB_CACHE: temporaryFolder(), BINDLAB_INDEX: `${server.url}/simple` };

  const without = await bindlab(["test", folder], { env });
  expect(without.stdout, without.stderr).toMatch(
    /1 fails because there is no compiled .*= 1 passed, 1 error/s,
  );
  expect(without.stderr.match(/^(bindlab: warning|Downloading).*/gm)).toEqual([
    "Downloading from-group 1",
    "Downloading broken 1",
    "Downloading from-ci 1",
    expect.stringMatching(/going on without compiled\. .*required by m 1.*--build-missing/),
    "Downloading from-extra 1",
    expect.stringContaining("going on without the pytest plugin broken"),
  ]);

  const built = await bindlab(["test", folder, "--build-missing"], { env });
  expect([built.status, built.stderr]).toEqual([0, expect.stringContaining("Built compiled 1")]);
  server.close();
  expect(await bindlab(["test", folder], { env })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("2 passed"),
  });
});
