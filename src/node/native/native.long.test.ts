import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { copyOfFixture } from "../../testing/helpers/backends.ts";
import { bindlab, nanobindModule, temporaryFolder } from "../../testing/helpers/lab.ts";
import { foldersWith, LEAKS_BEFORE_2_5, libraryFiles } from "../../testing/helpers/releases.ts";

test("a library is built by its own back end, with its pin and its extras", async () => {
  const files = libraryFiles("nanobind==2.4.0");
  const folder = temporaryFolder({
    ...LEAKS_BEFORE_2_5,
    ...files,
    "pyproject.toml": `${files["pyproject.toml"]}[project.optional-dependencies]\ntest = ["iniconfig"]\nother = ["pluggy"]`,
    "main.py": `${LEAKS_BEFORE_2_5["main.py"]}import importlib.util as u\nprint([bool(u.find_spec(n)) for n in ['iniconfig', 'pluggy']])`,
  });
  const env = { BINDLAB_PACKAGES: foldersWith("nanobind 2.4.0") };
  expect(await bindlab(["run", folder, "--native", "--with", "ext[test]"], { env })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("[True, False]\n"),
    stderr: expect.stringMatching(/Using nanobind 2\.4\.0\n.*leaked 1 instances/s),
  });
});

test("Meson builds natively", async () => {
  const folder = copyOfFixture("meson");
  const settings = join(folder, "pyproject.toml");
  writeFileSync(settings, readFileSync(settings, "utf8").replace(/^requires-python.*/m, ""));
  const { status, stdout, stderr } = await bindlab(["run", folder, "--native", "--verbose"]);
  expect(status, stderr).toBe(0);
  expect(stderr).toContain("Build type: native build");
  expect(stdout).not.toBe("");
});

test("a failed build has the host's messages and bindlab's hints", async () => {
  const folder = temporaryFolder({ "m.cpp": nanobindModule("m", "nb::ndarray<> array;"), "main.py": "" });
  expect(await bindlab(["run", folder, "--native"])).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/m\.cpp:5:\d+: error: .*\nm\.cpp:1: hint: .*<nanobind\/ndarray\.h>/s),
  });
});

test("an imported package of Pyodide's distribution is installed, and an abort at the exit is a crash", async () => {
  const folder = temporaryFolder({
    "m.cpp": nanobindModule("m", "", "struct Last { ~Last() { abort(); } } last;"),
    "main.py": "import m, six\nprint(six.PY3)",
  });
  expect(await bindlab(["run", folder, "--native"])).toMatchObject({
    status: 4,
    stdout: "True\n",
    stderr: expect.stringContaining("SIGABRT"),
  });
});
