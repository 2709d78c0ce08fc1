import { once } from "node:events";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../node/host/folders.ts";
import { compiled, stripped, TESTS_PYTHON } from "../testing/helpers/extensions.ts";
import { bindlab, lineOf, startBindlab, temporaryFolder } from "../testing/helpers/lab.ts";
import { start, succeed } from "../testing/helpers/sanitized.ts";
import { nativePackages } from "../testing/proof/native-builds.ts";

const FIXTURES = join(ROOT, "src/cli/fixtures/installed");
const SOURCE = readFileSync(join(FIXTURES, "gauges.cpp"), "utf8");
const PYTHON = TESTS_PYTHON.program;
const [gauges, dispatch] = [
  await compiled(FIXTURES, "gauges.cpp", TESTS_PYTHON),
  await compiled(FIXTURES, "dispatch.cpp", TESTS_PYTHON),
];
const packages = await nativePackages();

const CYCLE = "import gauges\ndial = gauges.Dial()\ndial.on_turn = lambda: dial\n";
const LOSS = "import gauges\nfor _ in range(50): gauges.measure()\n";

/** A folder with scripts, and with the two modules installed as stripped wheels. */
async function machineWith(texts: Record<string, string>) {
  const folder = temporaryFolder({
    "site-packages/gauges-1.2.dist-info/RECORD": "gauges.so,,\n",
    "site-packages/dispatch-3.0.dist-info/RECORD": "dispatch.so,,\n",
    ...texts,
  });
  const installed = join(folder, "site-packages");
  copyFileSync(await stripped(gauges), join(installed, "gauges.so"));
  copyFileSync(await stripped(dispatch), join(installed, "dispatch.so"));
  const env = { PYTHONPATH: `${installed}:${packages}` };
  const under = ["env", "-C", folder];
  const exec = (args: string[], options = {}) =>
    bindlab(["exec", ...args], { under, ...options, env: { ...env, ...options.env } });
  async function findings(command: string[], flags: string[] = []) {
    const { stdout, ...rest } = await exec(["--json", ...flags, "--", ...command]);
    expect(stdout, rest.stderr).toMatch(/^\{/);
    return { ...rest, ...JSON.parse(stdout) };
  }
  return { folder, installed, env, under, exec, findings };
}

test("a stripped wheel gets the chain, the class and the package, and says what it lacked", async () => {
  const { exec, folder } = await machineWith({ "main.py": CYCLE });
  const { status, stdout, stderr } = await exec(["--report", "leaks.html", "--", PYTHON, "main.py"]);
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toContain(`Leak: gauges.Dial is in a cycle through a C++ member
  gauges.Dial → C++ member → C++ heap block → function <lambda> → its globals → gauges.Dial (dial)
  in gauges.so, of the package gauges 1.2
  1 instance of gauges.Dial was left at the exit, which matters only if a longer run leaves more.
`);
  expect(stderr).toMatch(/no debug information for gauges.so.* beside the module as gauges.so.debug/);
  expect(stderr).toMatch(
    /Checked: leaks, growth and threads in gauges \(nanobind\)\. Not checked: members and C\+\+ lines in gauges/,
  );
  expect(readFileSync(join(folder, "leaks.html"), "utf8")).toContain(
    "The binding is in gauges.so, of the package gauges 1.2.",
  );
});

test("debug information beside the module adds members and lines, unless it is another build's", async () => {
  const { findings, installed } = await machineWith({ "main.py": CYCLE + LOSS });
  const debugFile = join(installed, "gauges.so.debug");
  await succeed("objcopy", ["--only-keep-debug", "--compress-debug-sections", gauges, debugFile]);
  const place = (role: string, part: string) => ({
    role,
    file: join(FIXTURES, "gauges.cpp"),
    line: lineOf(SOURCE, part),
  });
  expect((await findings([PYTHON, "main.py"])).findings).toMatchObject([
    {
      path: expect.arrayContaining(["C++ member on_turn", "std::function"]),
      places: [place("declared", "on_turn;")],
    },
    {
      kind: "growth",
      package: "gauges 1.2",
      places: [place("allocated", "new int"), { role: "called", file: "main.py", line: 5 }],
    },
  ]);
  copyFileSync(dispatch, debugFile);
  expect((await findings([PYTHON, "main.py"])).findings[0].places).toEqual([]);
});

test("another package's cache is no finding, and the lines that are offered let the classes go", async () => {
  const script = "import arrays, gauges\narrays.name_of(gauges.Dial)\n";
  const { findings } = await machineWith({
    "site-packages/arrays.py": `import dispatch, functools
@dispatch.Dispatcher
def total(): pass
@functools.cache
def name_of(kind): return kind.__name__`,
    "main.py": script,
  });
  const { status, notes, ...report } = await findings([PYTHON, "main.py"]);
  expect([status, report.findings]).toEqual([0, []]);
  expect(notes).toEqual([
    expect.stringMatching(
      /^A cache in arrays keeps 1 bound class.*\n +dispatch.Dispatcher → hidden reference → function total → .* → class gauges.Dial\n.*of the package dispatch 3.0.* Nothing grows/,
    ),
  ]);
  const cure = notes[0].split("program:\n")[1].replace(/^ {4}/gm, "");
  expect((await findings([PYTHON, "-c", `${cure}\n${script}`])).notes).toBeUndefined();
});

test("the command's input, output, status and environment are its own", async () => {
  const script = `import gauges, os, subprocess, sys
print(input(), sorted(os.environ.items()), os.listdir("/proc/self/fd"), flush=True)
subprocess.run(["env"])
sys.exit(7)`;
  const { exec, env, under } = await machineWith({ "main.py": script });
  for (const own of [{}, { LD_PRELOAD: "libm.so.6" }]) {
    const inspected = await exec(["--", PYTHON, "main.py"], { input: "typed\n", env: own });
    const ownCommand = [...under, "sh", "-c", 'shift 2; exec "$0" main.py', PYTHON];
    const alone = await bindlab([], { input: "typed\n", env: { ...env, ...own }, under: ownCommand });
    // A shell adds these to the environment.
    const steady = (text: string) =>
      text
        .replace(/\('(PWD|OLDPWD|SHLVL|_)', '.*?'\)(, )?|^(PWD|OLDPWD|SHLVL|_)=.*\n/gm, "")
        .split("\n")
        .sort();
    expect([inspected.status, steady(inspected.stdout)]).toEqual([7, steady(alone.stdout)]);
    expect(inspected.stderr).toContain(
      "The command failed: its status was 7.\nNothing was found in the part that ran.",
    );
  }
});

test("the program's locks, signal handlers and signal stack are its own", async () => {
  const { exec } = await machineWith({
    "main.py": `import ctypes, faulthandler, fcntl, gauges, signal
for each in signal.SIGABRT, signal.SIGRTMAX - 4: signal.signal(each, signal.signal(each, print))
for _ in range(5000):
    with open("lock", "w") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        gauges.Dial()
        gauges.measure()
faulthandler.enable()
stack = (ctypes.c_size_t * 3)()
ctypes.CDLL(None).sigaltstack(None, stack)
before = ctypes.string_at(stack[0], stack[2])
signal.raise_signal(signal.SIGRTMAX - 3)
print(ctypes.string_at(stack[0], stack[2]) == before)`,
  });
  const { stdout, stderr } = await exec(["--", PYTHON, "main.py"]);
  expect(stdout, stderr).toBe("True\n");
});

test.each([["fork"], ["spawn"]])(
  "the workers of multiprocessing are inspected, when they start by %s",
  async (method) => {
    const { findings } = await machineWith({
      "main.py": `import gauges, multiprocessing, os, sys
def work(count):
    for _ in range(count): gauges.measure()
if __name__ == "__main__":
    with multiprocessing.get_context("${method}").Pool(1) as pool: pool.map(work, [40])
    os.system(sys.executable + " -c pass")`,
    });
    expect(await findings([PYTHON, "main.py"])).toMatchObject({
      findings: [{ holder: "gauges.measure", places: [{ line: 3 }] }],
      incomplete: expect.arrayContaining([
        { summary: expect.stringMatching(/ -c pass" was not inspected: os.system started it/) },
      ]),
    });
  },
);

test("under pytest each finding names its test, and an accepted one does not fail the run", async () => {
  const indented = (text: string) => text.replace(/^(?=.)/gm, "    ");
  const { findings } = await machineWith({
    "test_all.py": `def test_cycle():\n${indented(CYCLE)}def test_fine(): pass\ndef test_loss():\n${indented(LOSS)}`,
    "bindlab.toml":
      '[[accepted]]\nholder = "gauges.Dial"\nreason = "Known"\n[[accepted]]\nholder = "gauges.measure"\nreason = "Too"\n',
  });
  expect(await findings([PYTHON, "-m", "pytest", "-q"])).toMatchObject({
    status: 0,
    findings: [],
    accepted: [{ test: "test_all.py::test_cycle" }, { test: "test_all.py::test_loss" }],
  });
});

const SERVER = `import gauges, signal, sys, time
if sys.argv[1:]: signal.signal(signal.SIGTERM, signal.SIG_IGN)
logger = gauges.Logger()
for _ in range(100):
    logger.sample()
    gauges.measure()
try:
    print("serving", flush=True)
    time.sleep(600)
except KeyboardInterrupt:
    time.sleep(1)
    print("closed")`;
const GROWN = [
  { summary: expect.stringMatching(/^a C\+\+ member of Logger gains 20\S* kB/) },
  { holder: "gauges.measure" },
];

test("a server tells what has grown at its time-out, even if it has to be killed", async () => {
  const { findings } = await machineWith({ "main.py": SERVER });
  const report = await findings([PYTHON, "main.py", "stubborn"], ["--timeout", "5"]);
  expect(report).toMatchObject({
    status: 1,
    findings: GROWN,
    incomplete: [{ summary: expect.stringContaining("timed out after 5 s") }],
  });
  expect(report.stderr).toContain("Not checked: leaks at the exit, since Python did not exit");
});

test.each([
  ["its group", -1],
  ["bindlab alone", 1],
])("a server gets Ctrl+C once when it is sent to %s", async (_, sign) => {
  const { env, under } = await machineWith({ "main.py": SERVER });
  const child = startBindlab(["exec", "--json", "--", PYTHON, "main.py"], env, ["setsid", ...under]);
  const text = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (chunk) => (text[stream] += chunk));
  await expect.poll(() => text.stderr, { timeout: 60_000 }).toContain("serving");
  process.kill(sign * child.pid, "SIGINT");
  await once(child, "close");
  expect(text.stderr).toMatch(/^serving\n?closed\n/);
  expect(JSON.parse(text.stdout).findings).toMatchObject(GROWN);
});

test("code that crashes as it is inspected leaves the program and the other findings alone", async () => {
  const { findings } = await machineWith({
    "main.py": `${CYCLE}gauges.touch(gauges.Fragile())\nprint("done")`,
  });
  const { stderr, incomplete, ...report } = await findings([PYTHON, "main.py"]);
  expect([report.findings.map(({ path }) => path[0]), incomplete]).toEqual([
    ["gauges.Dial", "gauges.Fragile"],
    undefined,
  ]);
  expect(stderr).toMatch(/^done\n.*since their tp_traverse crashed/s);
});

test.each([["-Xdev"], ["-Xtracemalloc"]])(
  "a Python with %s, which changes its allocators, is inspected too",
  async (option) => {
    const { findings } = await machineWith({ "main.py": CYCLE + LOSS });
    const report = await findings([PYTHON, option, "main.py"]);
    expect([report.findings.map(({ holder }) => holder), report.incomplete]).toEqual([
      ["gauges.Dial", "gauges.measure"],
      undefined,
    ]);
  },
);

test("a crash and a run with no binding are never called clean", async () => {
  const { exec } = await machineWith({});
  expect(await exec(["--", PYTHON, "-c", "import gauges; gauges.peek(0)"])).toMatchObject({
    status: 4,
    stderr: expect.stringMatching(
      /The command crashed: it got the signal SIGSEGV.*Nothing was found in the part that ran/s,
    ),
  });
  expect(await exec(["--", PYTHON, "-c", "import dispatch"])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining(
      "Nothing was inspected: the command imported no extension that was made with",
    ),
  });
});

test.each([
  ['const char *Py_GetVersion() { return "3.9.18 (main)"; }', "it is Python 3.9.18"],
  [
    'const char *Py_GetVersion() { return "3.14.0"; } void _Py_DecRefShared() {}',
    "it is free-threaded Python 3.14.0",
  ],
])("a Python that is not supported is refused in one line, before it runs", async (exports, reason) => {
  const { exec, folder } = await machineWith({
    "other.c": `#include <stdio.h>\n${exports}\nint main() { puts("ran"); }`,
  });
  await succeed("gcc", ["-rdynamic", "other.c", "-o", "python"], folder);
  expect(await exec(["--", "./python"])).toEqual({
    status: 2,
    stdout: "",
    stderr: `bindlab: cannot inspect ./python, because ${reason}. It inspects CPython 3.10 to 3.14, with the GIL.\n`,
  });
});

test("a command that is missing or runs no Python is named, and doctor shows the agent", async () => {
  const { exec } = await machineWith({});
  expect(await exec(["--", "no-such-program"])).toMatchObject({
    status: 2,
    stderr: "bindlab: cannot run no-such-program: there is no such program\n",
  });
  expect(await exec(["--", "echo", "hello"])).toMatchObject({
    status: 2,
    stdout: "hello\n",
    stderr: expect.stringContaining("echo started no Python"),
  });
  const [, agent] = /ok +agent +(.*\.so)$/m.exec((await bindlab(["doctor"])).stdout);
  // A program may bring a newer C++ library than the system's, which the agent must not have loaded first.
  expect((await start("ldd", [agent])).stdout).toMatch(/^(?!.*libstdc\+\+).*libc\.so/s);
});
