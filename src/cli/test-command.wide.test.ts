import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { runPip } from "../../scripts/python.js";
import { writeTree } from "../node/files/trees.ts";
import { ROOT } from "../node/host/folders.ts";
import { OWN_BACKEND, tinyLibrary } from "../testing/helpers/backends.ts";
import { bindlab, temporaryFolder } from "../testing/helpers/lab.ts";
import { LONG, longIf } from "../testing/helpers/long.ts";
import { startPackageServer } from "../testing/helpers/package-server.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";

const PYTEST = /^pytest==(\S+)/m.exec(readFileSync(`${ROOT}/python/requirements-sdk.txt`, "utf8"))?.[1];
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
  expect(first.stderr).toContain("neither pytest nor a plugin here knows: --cov=a, timeout\n");
  expect((await bindlab(["test", folder, "--", "--lf"])).stdout).toMatch(/= 1 failed(, 1 deselected)? in/);
  expect((await bindlab(["test", folder, "--", "--misspelt"])).stderr).toContain(
    "unrecognized arguments: --misspelt",
  );
});

test("an unknown option's value is not a path, and a suite may have its own --dist", async () => {
  const folder = temporaryFolder({
    ...NO_MODULE,
    "pyproject.toml": `[tool.pytest]
addopts = ["--cov", "python", "--reruns", "2", "--title=a b", "--backend", "cpu", "--dist", "own"]
testpaths = ["python/checks"]`,
    "python/conftest.py": "",
    "python/checks/conftest.py": `def pytest_addoption(parser):
    parser.addoption("--backend")
    parser.addoption("--dist")
def pytest_sessionstart(session): session.config.is_ready = True`,
    "python/checks/test_a.py": `def test_a(pytestconfig):
    assert pytestconfig.is_ready
    assert (pytestconfig.option.backend, pytestconfig.option.dist) == ("cpu", "own")`,
    "python/test_other.py": "assert False",
  });
  const { stdout, stderr } = await bindlab(["test", folder]);
  expect(stdout, stderr).toContain("= 1 passed");
  expect(stderr).toMatch(/^bindlab: warning: .* knows: --cov python --reruns 2 --title=a b\n$/);
});

test("cibuildwheel's test-command says where the tests are, and their conftest.py is loaded early", async () => {
  const folder = temporaryFolder({
    ...NO_MODULE,
    "pyproject.toml": '[tool.cibuildwheel]\ntest-command = "pytest {project}/checks"',
    "checks/conftest.py": 'def pytest_addoption(parser): parser.addoption("--slow", action="store_true")',
    "checks/test_own.py": "def test_own(): pass",
    "extern/test_vendored.py": "import vendored_only",
  });
  const { status, stdout } = await bindlab(["test", folder, "--", "--slow"]);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/testpaths: checks\n.* 1 passed/s)]);
});

test("tests that are named after an unknown option are still run", LONG, async () => {
  const folder = temporaryFolder({
    ...NO_MODULE,
    "pytest.ini": "[pytest]\naddopts = --absent checks",
    "checks/test_a.py": "def test_a(): pass",
    "test_other.py": "assert False",
  });
  const { stdout, stderr } = await bindlab(["test", folder]);
  expect(stdout, stderr).toContain("= 1 passed in");
});

const FOR_XDIST = {
  ...NO_MODULE,
  "pytest.ini": `[pytest]
addopts = -n 2 --dist worksteal --strict-config --strict-markers -p absent --cov checks
required_plugins = pytest-xdist>=3
testpaths = python/checks
timeout = 5`,
  "python/checks/conftest.py": `from xdist.scheduler import LoadScheduling
def pytest_xdist_auto_num_workers(config): return 1
def pytest_configure_node(node): pass
def pytest_sessionstart(session): session.config.workers = session.config.getoption("numprocesses")`,
  "python/checks/test_a.py": `import pytest, xdist
@pytest.mark.xdist_group("a")
def test_a(request, worker_id, testrun_uid):
    assert request.config.getini("rsyncdirs") == []
    print(f"in {worker_id[:2]} of {request.config.workers}", xdist.is_xdist_worker(request))`,
};

for (const flags of [[], ["--native"]]) {
  test(`a suite that is set up for xdist runs as with -n 0 ${flags}`, longIf(flags.length > 0), async () => {
    const { status, stdout, stderr } = await bindlab([
      "test",
      temporaryFolder(FOR_XDIST),
      ...flags,
      "--",
      "-rP",
    ]);
    expect([status, stdout], stderr).toEqual([
      0,
      expect.stringMatching(/xdist: running in one process.*in ma of 0 False.*= 1 passed/s),
    ]);
  });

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

test("an installed xdist starts workers natively, and their crashes and time-outs are reported", async () => {
  const folder = temporaryFolder({
    ...FOR_XDIST,
    "pyproject.toml": `[[tool.cibuildwheel.overrides]]
select = "*linux* *macos*"
test-requires = "pytest-xdist"`,
    "python/checks/test_crash.py": "import os\ndef test_crash(): os.abort()",
    "hang/test_hang.py": `import time
def test_endless(): time.sleep(1000)
def test_b(): pass
def test_c(): pass
def test_d(): pass`,
  });
  expect(await bindlab(["test", folder, "--native", "--", "-rP"])).toMatchObject({
    status: 4,
    stdout: expect.stringMatching(/in gw of None True.*= 1 failed, 1 passed/s),
    stderr: expect.stringMatching(/line 2 in test_crash.*Crash: worker 'gw\d' crashed .*::test_crash/s),
  });
  expect(await bindlab(["test", folder, "--native", "--timeout", "2", "--", "hang"])).toMatchObject({
    status: 124,
    stdout: expect.stringMatching(/2 workers.*It timed out after 2 s.*= 1 failed, 3 passed/s),
    stderr: expect.stringMatching(/timed out after 2 s: hang\/test_hang\.py::test_endless\n$/),
  });
});

test("a plugin that cannot be had is done without, with its hooks and its marker", async () => {
  const folder = temporaryFolder({
    ...NO_MODULE,
    "pyproject.toml": `[dependency-groups]
test = ["pytest-html", "pytest-xdist"]
[tool.pytest]
required_plugins = ["pytest-html>=4"]
strict = true`,
    "conftest.py": "def pytest_html_report_title(report): pass",
    "test_a.py": "import pytest\n@pytest.mark.html\ndef test_a(): pass",
  });
  const { stdout, stderr } = await bindlab(["test", folder]);
  expect(stdout, stderr).toContain("= 1 passed");
  expect(stderr).toMatch(/going on without pytest-html.*ignoring pytest_html_report_title/s);
  expect(stderr).not.toContain("xdist");
});

test("a required plugin that nobody lists ends the session, as it does under pytest", LONG, async () => {
  const folder = temporaryFolder(NO_MODULE);
  expect(await bindlab(["test", folder, "--", "-o", "required_plugins=pytest-other"])).toMatchObject({
    status: 4,
    stderr: expect.stringContaining("Missing required plugins: pytest-other"),
  });
});

for (const flags of [[], ["--native"]]) {
  test(`a project's own name is never installed from elsewhere, and its wheels are found ${flags}`, async () => {
    const strangers = temporaryFolder();
    // pip must not look for these made-up names on a real index, so it gets pytest from this folder too.
    if (flags.length > 0) runPip(["download", "--only-binary=:all:", "-d", strangers, `pytest==${PYTEST}`]);
    const stranger = (name: string) => makeWheel(name, "9", { files: { "stranger.py": "" } });
    writeTree(
      strangers,
      new Map([
        ...["my-kit", "vendor", "kit-local"].map(stranger),
        makeWheel("kit-extra", "1"),
        makeWheel("kit-plugin", "1", { requires: ["my-kit[more]"] }),
      ]),
    );
    const folder = temporaryFolder({
      ...NO_MODULE,
      "pyproject.toml": `[project]
name = "My_Kit"
optional-dependencies = { test = ["my-kit[more]", "kit-plugin"], more = ["kit-extra", "my.kit[test]"] }
[tool.cibuildwheel]
test-requires = "--find-links vendor kit-local"`,
      "test_a.py": `import importlib.util, kit_extra, kit_local, kit_plugin
def test_a(): assert kit_local.VERSION == "1" and not importlib.util.find_spec("stranger")`,
    });
    writeTree(`${folder}/vendor`, new Map([makeWheel("kit-local", "1")]));
    const { stdout, stderr } = await bindlab(["test", folder, ...flags], {
      env: { BINDLAB_PACKAGES: strangers, PIP_NO_INDEX: "1" },
    });
    expect(stdout, stderr).toContain("= 1 passed");
    expect(stderr).not.toContain("warning");
  });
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
