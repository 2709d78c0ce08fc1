import { describe, expect, test } from "vitest";
import { lineOf, projectOf, recordRun, useLab } from "../../testing/helpers/lab.ts";
import { LONG } from "../../testing/helpers/long.ts";

const pybind11Module = (opening: string, body: string, before = "") =>
  `${opening}\nnamespace py = pybind11;\n${before}\nPYBIND11_MODULE(demo, m) {\n${body}\n}\n`;

const CORE = "#include <pybind11/pybind11.h>";

const WITH_CONSTANT = pybind11Module(
  CORE,
  'm.attr("SIZE") = py::cast(Grid::SIZE);',
  "struct Grid { static const int SIZE = 8; };",
);

/** Its headers are precompiled, and its last line spares the tests the rest of a build. */
const UNLINKED = { "demo.cpp": `${pybind11Module(CORE, "")}#include <nothing>`, "include/own.h": "" };

const KENNEL = {
  "demo.cpp": pybind11Module(
    '#include <vector>\n#include "pybind11/stl.h"',
    `py::class_<Pet, PyPet>(m, "Pet").def(py::init<>());
    m.def("ask", [](Pet &pet) { return pet.tricks(); });
    m.def("fail", &fail);
    m.def("peek", [](Pet *pet) { return pet->age; });`,
    `struct Pet { virtual ~Pet() = default; virtual std::vector<int> tricks() { return {}; } int age = 0; };
    struct PyPet : Pet { std::vector<int> tricks() override { PYBIND11_OVERRIDE(std::vector<int>, Pet, tricks); } };
    void fail();`,
  ),
  "fail.cpp": `${CORE}\nvoid fail() { throw pybind11::key_error("lost"); }\n`,
  "main.py": `import demo
class Dog(demo.Pet):
    def tricks(self): return (1, 2)
print(demo.ask(Dog()))
try: demo.fail()
except KeyError as error: print(error, flush=True)
demo.peek(None)`,
};

describe.each([
  ["wasm", {}],
  ["auto", {}],
  ["emsdk", LONG],
] as const)("a quick build with %s", (compiler, options) => {
  const { lab } = useLab(compiler);

  test("runs as a full one does, down to the line of a crash", options, async () => {
    const project = projectOf(KENNEL);
    expect(await lab.build(project, { variant: "quick" })).toMatchObject({
      ok: true,
      log: "",
      isQuick: true,
    });
    const { stdout, crashes } = await recordRun(lab, project);
    expect(stdout).toBe("[1, 2]\n'lost'\n");
    expect(crashes[0]?.cpp[0]).toMatchObject({
      function: "lambda",
      line: lineOf(KENNEL["demo.cpp"], "pet->age"),
    });
  });

  test("adds no header, and keeps a specialisation", options, async () => {
    const demo = pybind11Module(
      CORE,
      'm.def("count", [](std::vector<int> v) { return v.size(); }); py::class_<Names>(m, "Names"); m.def("names", [] { return Names(); });',
      "using Names = std::vector<std::string>;\nPYBIND11_MAKE_OPAQUE(Names)",
    );
    const script = "import demo\nprint(type(demo.names()).__name__)\ndemo.count([1])";
    const { stdout, stderr } = await recordRun(lab, projectOf({ "demo.cpp": demo, "main.py": script }));
    expect(stdout).toBe("Names\n");
    expect(stderr).toContain("Did you forget to `#include <pybind11/stl.h>`");
  });

  test("does not hide a header of the project's that takes the place of a library's", options, async () => {
    await lab.build(projectOf(UNLINKED), { variant: "quick" });
    const hiding = projectOf({ ...UNLINKED, "include/forward_list": '#include "missing.h"' });
    expect((await lab.build(hiding, { variant: "quick" })).log).toContain("'missing.h' file not found");
  });
});

describe("with the usual compiler", () => {
  const { lab } = useLab();

  test("a macro before the includes reaches pybind11's own functions, which are compiled once for it", async () => {
    const opening = `#define PYBIND11_INTERNALS_VERSION 77\n${CORE}`;
    const script = "import demo\nprint(demo.key)";
    const runWith = async (number: number) => {
      const body = `for (auto [key, _] : py::detail::get_python_state_dict().cast<py::dict>())
        if (std::string(py::str(key)).find("__pybind11_internals") == 0) m.attr("key") = key;
      m.attr("number") = ${number};`;
      const project = projectOf({ "demo.cpp": pybind11Module(opening, body), "main.py": script });
      const steps: string[] = [];
      const build = await lab.build(project, { variant: "quick", onProgress: (step) => steps.push(step) });
      return { build, steps, ...(await recordRun(lab, project)) };
    };
    expect(await runWith(0)).toMatchObject({
      build: { isQuick: true },
      stdout: expect.stringContaining("_v77_"),
    });
    expect((await runWith(Date.now())).steps).toEqual(["Compiling demo.cpp", "Linking demo"]);
  });

  test("a header that takes the place of a library's is read, though it compiles", async () => {
    await lab.build(projectOf(UNLINKED), { variant: "quick" });
    const hiding = projectOf({
      ...UNLINKED,
      "include/forward_list": "#warning ours\n#include_next <forward_list>",
    });
    expect((await lab.build(hiding, { variant: "quick" })).log).toContain("warning: ours");
  });

  test("the setting gives a run the very module that a wheel gets", async () => {
    const texts = { "demo.cpp": WITH_CONSTANT };
    const full = await lab.build(projectOf({ ...texts, "bindlab.toml": 'build = "full"' }), {
      variant: "quick",
    });
    const forWheel = await lab.build(projectOf(texts));
    expect(forWheel).not.toHaveProperty("isQuick");
    expect(full).toEqual(forWheel);
  });

  test("code that links only when it is optimised gets a full build", async () => {
    const project = projectOf({ "demo.cpp": WITH_CONSTANT, "main.py": "import demo\nprint(demo.SIZE)" });
    expect(await recordRun(lab, project)).toMatchObject({ log: "", stdout: "8\n" });
  });
});
