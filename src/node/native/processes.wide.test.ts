import { once } from "node:events";
import { readdirSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { bindlab, startBindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { LONG } from "../../testing/helpers/long.ts";
import { isAlive } from "../../testing/helpers/processes.ts";
import { makeWheel } from "../../testing/helpers/wheels.ts";
import { writeTree } from "../files/trees.ts";

const PATIENTLY = { timeout: 120_000 };

/** A project that brings a wheel needs no build. */
function unbuiltProject(files: Record<string, string>) {
  const [folder, [name, bytes]] = [temporaryFolder(files), makeWheel("brought", "1")];
  writeTree(folder, new Map([[`wheels/${name}`, bytes]]));
  return folder;
}

const run = (script: string, args: string[] = []) =>
  bindlab(["run", unbuiltProject({ "main.py": script }), "--native", ...args]);

test("a run ends with its script, which can open its streams by name", async () => {
  const { status, stdout, stderr } = await run(`import os, subprocess, time
forked = os.fork() or time.sleep(900)
daemon = subprocess.Popen(["sleep", "900"], start_new_session=True)
print(forked, daemon.pid, end="", file=open("/dev/stdout", "w"))
print("by name", file=open("/dev/stderr", "w"))
raise SystemExit(5)`);
  expect([status, stderr]).toEqual([5, "by name\n"]);
  const [forked, daemon] = stdout.split(" ");
  onTestFinished(() => void process.kill(Number(daemon)));
  await expect.poll(() => isAlive(forked), PATIENTLY).toBe(false);
});

test("--timeout ends a script that ignores signals and has left its group", async () => {
  const script = `import os, signal, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
os.setsid()
print(os.getpid(), end="")
time.sleep(900)`;
  const { status, stdout } = await run(script, ["--timeout", "1"]);
  expect([status, stdout]).toEqual([124, expect.stringMatching(/^\d+$/)]);
  await expect.poll(() => isAlive(stdout), PATIENTLY).toBe(false);
});

/** Presses Ctrl+C each time that the output has come to hold the next of `cues`. */
async function interrupted(command: string[], files: Record<string, string>, cues = ["ready"]) {
  const [name, ...args] = command;
  const child = startBindlab([name, unbuiltProject(files), "--native", ...args]);
  const closed = once(child, "close");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  for (const cue of cues) {
    await expect.poll(() => output.includes(cue) || child.exitCode !== null, PATIENTLY).toBe(true);
    expect(output).toContain(cue);
    child.kill("SIGINT");
  }
  return { status: (await closed)[0], output };
}

const WAIT = "print('ready'); __import__('time').sleep(900)";

test("Ctrl+C reaches Python first", async () => {
  const { status, output } = await interrupted(["run"], { "main.py": `try: ${WAIT}\nfinally: print(6 * 7)` });
  expect([status, output]).toEqual([130, expect.stringContaining("KeyboardInterrupt")]);
  expect(output).toContain("42\n");
});

test("a script that handles Ctrl+C keeps its status", LONG, async () => {
  const files = { "main.py": `try: ${WAIT}\nexcept KeyboardInterrupt: raise SystemExit(7)` };
  expect(await interrupted(["run"], files)).toMatchObject({ status: 7 });
});

test("Ctrl+C lets pytest tear down, and starts no further test", LONG, async () => {
  const tests = `import pytest
@pytest.fixture
def thing():
    yield
    print("torn", "down")
def test_a(thing): ${WAIT}
def test_b(): print("second", "test")`;
  const { status, output } = await interrupted(["test", "--", "-s"], { "test_a.py": tests });
  expect([status, output]).toEqual([130, expect.stringContaining("torn down")]);
  expect(output).not.toContain("second test");
});

test("a second Ctrl+C ends a script that does not react", async () => {
  const files = { "main.py": `import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n${WAIT}` };
  expect(await interrupted(["run"], files, ["ready", "Press Ctrl+C again"])).toMatchObject({ status: 130 });
});

const KIT_BACKEND = `import zipfile
FILES = {
    "kit/__init__.py": "def main(): print('own script')",
    "kit/tool": "#!/bin/sh\\necho executable",
    "kit.pth": "import os; os.environ['FROM_PTH'] = 'pth'",
    "kit-1.data/scripts/kit-plain": "#!python\\nimport kit; print('plain script')",
    "kit-1.data/data/share/kit/words.txt": "own data",
    "kit-1.data/headers/kit.h": "",
    "kit-1.data/platlib/kit_extra.py": "",
    "kit-1.dist-info/entry_points.txt": "[console_scripts]\\nkit-main = kit:main\\n[other]\\nno = such",
    "kit-1.dist-info/METADATA": "Name: kit\\nVersion: 1\\nRequires-Dist: bindlab-test-plugin",
    "kit-1.dist-info/WHEEL": "Wheel-Version: 1.0",
}
def build_wheel(out, settings):
    with zipfile.ZipFile(f"{out}/kit-1-py3-none-any.whl", "w") as wheel:
        for path, text in FILES.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (0o100755 if path == "kit/tool" else 0o100644) << 16
            wheel.writestr(entry, text)
    return "kit-1-py3-none-any.whl"`;

const USES_KIT = `import importlib.metadata, importlib.util, os, subprocess, sys, sysconfig
from pathlib import Path
import kit, kit_extra
scripts = Path(sysconfig.get_path("scripts"))
for program in ["kit-main", scripts / "kit-plain", Path(kit.__file__).with_name("tool"), scripts / "plugin"]:
    subprocess.run([program], check=True)
subprocess.run([sys.executable, "-I", "-c", "import kit; kit.main()"], check=True)
for name in ["kit", "plugin"]:
    print(Path(sys.prefix, "share", name, "words.txt").read_text())
print(os.environ["FROM_PTH"], os.access(kit.__file__, os.X_OK), importlib.util.find_spec("kit.published"))
print([each.version for each in importlib.metadata.distributions(name="kit")])
print([file.locate().exists() for file in importlib.metadata.files("kit") if file.name in ("kit.h", "kit-main")])`;

test("the wheel is installed as pip installs it, wherever pip is set up to install", async () => {
  const [packages, elsewhere] = [temporaryFolder(), temporaryFolder()];
  const plugin = {
    "plugin.py": "import kit\ndef main(): kit.main()",
    "bindlab_test_plugin-1.data/data/share/plugin/words.txt": "its data",
    "bindlab_test_plugin-1.dist-info/entry_points.txt": "[console_scripts]\nplugin = plugin:main",
  };
  writeTree(
    packages,
    new Map([
      makeWheel("bindlab-test-plugin", "1", { files: plugin, requires: ["kit"] }),
      makeWheel("kit", "0.9", { files: { "kit/__init__.py": "", "kit/published.py": "" } }),
    ]),
  );
  const folder = temporaryFolder({
    "pyproject.toml": '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]',
    "backend.py": KIT_BACKEND,
    "main.py": USES_KIT,
    "pip.conf": `[global]\npython = /no/python\nrequire-virtualenv = true\n[install]\nuser = true\nno-deps = true\n${["target", "prefix", "root"].map((key) => `${key} = ${elsewhere}\n`).join("")}`,
  });
  const env = {
    ...{ BINDLAB_CACHE: temporaryFolder(), BINDLAB_PACKAGES: packages, PIP_NO_INDEX: "1" },
    ...{ PIP_CONFIG_FILE: `${folder}/pip.conf`, PIP_USER: "1", PIP_TARGET: elsewhere, PIP_DRY_RUN: "1" },
  };
  const { stdout, stderr } = await bindlab(["run", folder, "--native"], { env });
  expect(stdout.trimEnd().split("\n"), stderr).toEqual([
    ...["own script", "plain script", "executable", "own script", "own script", "own data", "its data"],
    ...["pth False None", "['1']", "[True, True]"],
  ]);
  expect(readdirSync(elsewhere)).toEqual([]);
});
