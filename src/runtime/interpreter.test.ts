import { describe, expect, test } from "vitest";
import type { RunEvent } from "../lab/run-report.ts";
import { nanobindModule, recordOutput, useLab } from "../testing/helpers/lab.ts";

const { lab, program, run } = useLab();

const DEMO = nanobindModule(
  "demo",
  `m.def("say", [] {
      printf("a"); std::cout << "b"; fprintf(stderr, "c"); std::cerr << "d"; std::clog << "e";
  });
  m.def("count", [] { static int calls; return ++calls; }, "Counts its calls.");
  m.def("call", [](nb::callable f) { f(); });
  m.def("total", [](std::vector<int> values) { return values.size(); });
  m.def("spin", [] { puts("spinning"); while (true) {} });
  m.def("quit", [](int code) { exit(code); });
  m.def("farewell", [] {
      static struct Last { ~Last() { printf("destructor "); } } last;
      atexit([] { printf("handler "); });
      static char buffer[64];
      setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
  });
  nb::class_<Box>(m, "Box").def(nb::init<>()).def_rw("item", &Box::item);`,
  "#include <iostream>\n#include <vector>\nstruct Box { nanobind::object item; };",
);

const script = (text: string, files = {}) => run({ "demo.cpp": DEMO, "main.py": text, ...files });

describe("a script", () => {
  test("writes in order from both languages, and ends as a process does", async () => {
    const { outcome, stdout, stderr, both } = await script(`
import atexit, demo, sys
print(demo.count(), end="é")
demo.say()
print(2, end="", file=sys.stderr)
print(3, end=" ")
box = demo.Box()
box.item = [1]
atexit.register(print, "atexit", end=" ")
demo.farewell()
sys.exit(5)`);
    expect(both).toBe("1éabcde23 atexit handler destructor ");
    expect([stdout, stderr]).toEqual(["1éab3 atexit handler destructor ", "cde2"]);
    expect(outcome).toEqual({ kind: "returned", code: 5, quit: true });
  });

  test("has hash and random seeds of its own, though its interpreter booted ahead", async () => {
    const seeds = async () =>
      (await script('import random\nprint(hash("a"), random.random(), end="")')).stdout.split(" ");
    const [first, second] = [await seeds(), await seeds()];
    expect(first.map((seed, index) => seed === second[index])).toEqual([false, false]);
  });

  test("has a new interpreter, the project's files, asyncio and its own modules first", async () => {
    const { stdout, stderr } = await script(
      `
import asyncio, demo, pickle, sys
print(demo.count(), __name__, sys.argv, open("data/größe 1.txt").read())
class Plain: pass
print(type(pickle.loads(pickle.dumps(Plain()))) is Plain)
async def main():
    try: await asyncio.wait_for(asyncio.sleep(60), 0.01)
    except TimeoutError: return await asyncio.gather(asyncio.sleep(0.01, "slow"), asyncio.sleep(0, "quick"))
print(asyncio.run(main()))
import random
print(random.MINE)
try: input()
except EOFError as error: print(error)
try: demo.total([1])
except TypeError as error: print("std::__2::vector<int" in str(error))`,
      { "data/größe 1.txt": "42", "random.py": "MINE = 4" },
    );
    expect(stderr).toBe("");
    expect(stdout.split("\n")).toEqual([
      "1 __main__ ['main.py'] 42",
      "True",
      "['slow', 'quick']",
      "4",
      "There is no input to read: nobody is at the keyboard for this run.",
      // The source lacks <nanobind/stl/vector.h>, so the caster must not be there.
      "True",
      "",
    ]);
  });

  test("shows only the user's frames, through chains, groups and imports", async () => {
    const { outcome, stderr } = await script(
      `import demo, json
errors = []
try: import broken
except SyntaxError as error: errors.append(error)
try: import needy
except ImportError as error: errors.append(error)
try: demo.call(lambda: json.loads("{"))
except ValueError as error: raise ExceptionGroup("both", errors) from error`,
      { "broken.py": "\ndef f(:", "needy.py": "import absent", "ast.py": "", "tokenize.py": "" },
    );
    const places = [...stderr.matchAll(/File "(.*)", line (\d+)/g)].map(
      ([, file, line]) => `${file}:${line}`,
    );
    expect(places.join(" ")).toBe("main.py:7 main.py:7 main.py:8 main.py:3 broken.py:2 main.py:5 needy.py:1");
    expect(stderr).toContain("The above exception was the direct cause");
    expect(stderr).toContain("ModuleNotFoundError: No module named 'absent'");
    expect(outcome).toMatchObject({
      code: 1,
      error: { type: "ExceptionGroup", frames: [{ file: "main.py", line: 8, function: "<module>" }] },
    });
  });

  test("that does not parse is reported at its line", async () => {
    const { outcome, both } = await script("print('never')\nif True print(1)");
    expect(both).toMatch(/^ {2}File "main\.py", line 2\n.*SyntaxError/s);
    expect(outcome).toMatchObject({ code: 1, error: { frames: [{ file: "main.py", line: 2 }] } });
  });

  test("gets nanobind's leak report, and a traceback even without sys.stderr", async () => {
    const { outcome, stderr } = await script(
      "import demo, io, sys\nbox = demo.Box()\nbox.item = lambda: box\nsys.stderr = io.BytesIO()\n1 / 0",
    );
    expect(stderr).toMatch(/ZeroDivisionError.*nanobind: leaked 1 instances!.*"demo\.Box".*refleaks\.html$/s);
    expect(outcome).toMatchObject({ kind: "returned", code: 1 });
  });

  test("can be ended by exit() in C", async () => {
    const { outcome, both } = await script("import demo\ndemo.farewell()\ndemo.quit(7)\nprint('never')");
    expect([outcome, both]).toEqual([{ kind: "exited", code: 7 }, "handler destructor "]);
  });

  test("can be stopped in an endless C++ loop", async () => {
    const stop = new AbortController();
    const onEvent = (event: RunEvent) => event.type === "output" && stop.abort("stop");
    const running = run(
      { "demo.cpp": DEMO, "main.py": "import demo\ndemo.spin()" },
      { signal: stop.signal, onEvent },
    );
    await expect(running).rejects.toBe("stop");
  });
});

test("the REPL goes on in the script's namespace, and the leak report comes at its end", async () => {
  const built = await program({
    "demo.cpp": DEMO,
    "main.py": "import codeop, demo\nbox = demo.Box()\n1 / 0",
    "codeop.py": "",
  });
  const { text, onEvent } = recordOutput();
  await lab.withSession(built, { onEvent, entry: { script: "main.py" } }, async (session) => {
    const enter = async (source: string) => {
      text.both = "";
      return { ...(await session.call((python) => python.enter(source))), shown: text.both };
    };
    const isComplete = (source: string) => session.call((python) => python.isComplete(source));
    const complete = (dotted: string) => session.call((python) => python.complete(dotted));
    const outcome = await session.call((python) => python.runScript("main.py"));

    expect((await enter("demo.count() + 1")).shown).toBe("2\n");
    expect((await enter("def double(x):\n    return 2 * x\n\ndouble(_)")).shown).toBe("4\n");
    expect((await enter("# nothing")).shown).toBe("");
    expect((await enter("help(demo.count)")).shown).toMatch(/count\(\) -> int\s+Counts its calls\./);
    expect((await enter("help(demo)")).shown).toContain("class Box");
    const failed = await enter("double(None)");
    expect(failed).toMatchObject({ code: 1, error: { type: "TypeError" } });
    expect(failed.shown).toMatch(/File "<input 2>", line 2, in double\n +return 2 \* x/);
    expect(await enter("1 +* 2")).toMatchObject({ error: { type: "SyntaxError" } });
    expect(await enter("exit(3)")).toMatchObject({ code: 3, quit: true });

    for (const source of ["1", "", "1 +* 2", "if 1:\n  pass\n"]) expect(await isComplete(source)).toBe(true);
    for (const source of ["(1,", "if 1:", "if 1:\n  pass", "'''a"])
      expect(await isComplete(source)).toBe(false);
    expect(await complete("demo.c")).toEqual(["call", "count"]);
    expect(await complete("dou")).toEqual(["double"]);
    expect(await complete("absent.x")).toEqual([]);

    await enter("box.item = box");
    expect(text.stderr).not.toContain("leaked");
    await session.finish(outcome);
    expect(text.stderr).toContain("nanobind: leaked 1 instances!");
  });
});

test("pytest reports each result, and its fixtures see what C++ writes", async () => {
  const texts = {
    "demo.cpp": DEMO,
    "tests/conftest.py": "import pytest\n@pytest.fixture\ndef broken(): raise OSError('no fixture')",
    "tests/test_demo.py": `import demo, pytest
def test_output(capfd, tmp_path):
    demo.say()
    (tmp_path / "file").write_text("")
    assert capfd.readouterr() == ("ab", "cde")
def test_wrong(): assert demo.count() == 5
def test_error(broken): pass
@pytest.mark.skip(reason="not today")
def test_skipped(): pass
@pytest.mark.xfail
def test_known(): assert False`,
  };
  const { ending, tests } = await run(texts, { start: { pytest: [] } });
  expect(ending).toEqual({ status: "error", code: 1 });
  expect(tests).toMatchObject([
    { id: "tests/test_demo.py::test_output", details: "", status: "passed", line: 2 },
    { status: "failed", file: "tests/test_demo.py", details: expect.stringContaining("assert 1 == 5") },
    { status: "error", details: expect.stringContaining("no fixture") },
    { status: "skipped", details: expect.stringContaining("not today") },
    { status: "xfailed" },
  ]);
});
