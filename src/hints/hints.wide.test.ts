import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeText } from "../base/text.ts";
import { withFixes } from "../testing/helpers/hints/causes.ts";
import { nanobindModule, projectOf, recordRun, useLab } from "../testing/helpers/lab.ts";
import { LONG, longIf } from "../testing/helpers/long.ts";
import { hintsFor } from "./hints.ts";

const { host, lab } = useLab();

/** Builds and runs for real. */
async function attempt(texts, { pytest = false } = {}) {
  const start = pytest ? { pytest: ["--color=yes"] } : { script: "main.py" };
  const { hints, outcome, both, log } = await recordRun(lab, projectOf(texts), { start });
  return { hints, outcome, output: both || log };
}

/** Applies the fixes, round by round, and expects the program to work after that many. */
async function expectCured(texts, rounds = 1) {
  const given = [];
  for (let round = 0; round < rounds; round++) {
    const { hints, output } = await attempt(texts);
    expect(
      hints.some((hint) => hint.fix),
      output,
    ).toBe(true);
    given.push(...hints);
    texts = withFixes(texts, hints);
  }
  const last = await attempt(texts);
  expect(last.outcome, last.output).toEqual({ kind: "returned", code: 0 });
  expect(last.hints).toEqual([]);
  return { hints: given, texts, output: last.output };
}

const headersIn = (hints) => hints.flatMap(({ message }) => message.match(/(?<=#include <)[^>]+/g) ?? []);
const includes = (names) =>
  names
    .split(" ")
    .map((name) => `#include <${name}>\n`)
    .join("");

/** Prints each call's error and goes on, then fails if any did. */
const tryAll = (imports, calls) => `import datetime, sys, ${imports}
failed = False
for call in [${calls.map((call) => `lambda: ${call}`)}]:
    try:
        call()
    except Exception as error:
        print(type(error).__name__, error, error.__cause__ or "", sep=": ")
        failed = True
if failed: sys.exit(1)
`;

describe("a missing conversion", () => {
  test("is named for every header under nanobind/stl", LONG, async () => {
    const body = `nb::class_<Pet>(m, "Pet").def(nb::init<>()).def_rw("tags", &Pet::tags);
      m.def("take", [](array<int, 1>, chrono::seconds, complex<double>, filesystem::path, function<wstring(string_view)>,
        map<int, pair<int, set<int>>>, optional<tuple<list<int>>>, shared_ptr<Pet>, unordered_map<int, int>,
        unordered_set<int>, variant<int, float>) {});
      m.def("make", [] { return make_unique<Pet>(); });`;
    const before = `${includes("array chrono complex filesystem functional list map memory optional set string unordered_map unordered_set variant vector")}
      using namespace std; struct Pet { vector<string> tags; };`;
    const { hints } = await expectCured({
      "demo.cpp": nanobindModule("demo", body, before),
      "main.py": tryAll("demo", [
        "demo.take([1], datetime.timedelta(1), 1j, 'a', str, {1: (2, {3})}, ([1],), demo.Pet(), {}, set(), 1)",
        "demo.make()",
        "setattr(demo.Pet(), 'tags', ['a'])",
      ]),
    });
    const { headers } = JSON.parse(decodeText(await host.sdk.read("cpp-api.json")));
    expect(headersIn(hints)).toEqual(
      headers.filter((header) => /^nanobind\/stl\/(?!bind_|detail)/.test(header)).sort(),
    );
  });

  const split = {
    "demo.cpp": nanobindModule(
      "demo",
      "bind_text(m);",
      "#include <string>\nvoid bind_text(nanobind::module_ &);",
    ),
    "common.h": "#include <nanobind/nanobind.h>\n#include <string>\n",
    "text.cpp":
      '// é\r\n// #include <nanobind/stl/string.h>\r\n#include "common.h"\r\n' +
      'void bind_text(nanobind::module_ &m) { m.def("size", [](std::string s) { return s.size(); }); }\r\n',
    "main.py": "import demo\nprint(demo.size('abc'))",
  };

  test("is added to the source that binds the function, with its line ends", async () => {
    const { hints, texts, output } = await expectCured(split);
    expect(hints).toMatchObject([{ file: "text.cpp", line: 3 }]);
    expect(texts["text.cpp"]).not.toMatch(/[^\r]\n/);
    expect(output).toBe("3\n");
  });

  test("is traced to another source that binds the same signature without it", LONG, async () => {
    const size = "inline size_t size(std::string s) { return s.size(); }";
    const { hints } = await expectCured({
      "demo.cpp": nanobindModule(
        "demo",
        'm.def("other", &size); bind_text(m);',
        `#include <string>\n${size}\nvoid bind_text(nanobind::module_ &);`,
      ),
      "text.cpp": `#include <nanobind/stl/string.h>\n${size}\nvoid bind_text(nanobind::module_ &m) { m.def("size", &size); }`,
      "main.py": split["main.py"],
    });
    expect(hints).toMatchObject([{ file: "demo.cpp" }]);
  });

  test("is found in pytest's report and in a printed repr", LONG, async () => {
    const tests = {
      "test_size.py": "import demo\ndef test_a(): demo.size('a')\ndef test_b(): demo.size('b')",
    };
    const script = {
      "main.py": "import demo\ntry: demo.size('a')\nexcept TypeError as error: print(repr(error))",
    };
    for (const { hints } of [
      await attempt({ ...split, ...tests }, { pytest: true }),
      await attempt({ ...split, ...script }),
    ]) {
      expect(headersIn(hints)).toEqual(["nanobind/stl/string.h"]);
    }
  });

  test("is found behind nanobind's std::bad_cast", LONG, async () => {
    const body = `m.def("a", [](std::string) {}, nb::arg("text") = std::string("x"));
      m.def("b", [](nb::handle h) { std::set<int> unrelated; return nb::cast<Numbers>(h).size(); });
      m.def("c", [](nb::callable f) { std::pair<int, int> both; return f(both); });`;
    const before = `${includes("set string vector")}using Numbers = std::vector<int>;`;
    const { hints } = await expectCured({
      "demo.cpp": nanobindModule("demo", body, before),
      "main.py": "import demo\ndemo.a()\ndemo.b([1])\ndemo.c(str)",
    });
    expect(headersIn(hints)).toEqual(["pair", "string", "vector"].map((name) => `nanobind/stl/${name}.h`));
  });

  test("is not claimed for an unbound class, a bound container or a wrong argument", LONG, async () => {
    const body = `nb::bind_vector<Numbers>(m, "Numbers"); nb::class_<Plain>(m, "Plain");
      m.def("stranger", [](Stranger, Box<std::string>, std::deque<int>) {});
      m.def("numbers", [](Numbers &) {});
      m.def("maybe", [](std::optional<Numbers>) {});
      m.def("other", [](std::vector<float>) {});
      m.def("cast", [](nb::handle h) { std::string unrelated; return nb::cast<int>(h); });`;
    const before = `${includes("nanobind/stl/bind_vector.h deque optional string")}using Numbers = std::vector<int>;
      struct Plain {}; struct Stranger {}; template <class T> struct Box {};`;
    const hintsOf = async (...calls) => {
      const { hints, outcome } = await attempt({
        "demo.cpp": nanobindModule("demo", body, before),
        "main.py": tryAll("demo", calls),
      });
      expect(outcome.code).toBe(1);
      return hints;
    };
    expect(await hintsOf("demo.stranger(1)", "demo.numbers(1)", "demo.cast('a')")).toEqual([]);
    const [maybe, other, plain] = await hintsOf("demo.maybe(None)", "demo.other([1.0])", "demo.Plain()");
    expect(headersIn([maybe])).toEqual(["nanobind/stl/optional.h"]);
    expect(other.message).toContain("NB_MAKE_OPAQUE");
    expect(other.fix).toBeUndefined();
    expect(plain).toMatchObject({ message: expect.stringContaining("nb::init"), line: 10 });
  });

  test("is named for pybind11, as is a late base class", LONG, async () => {
    const source = `${includes("pybind11/pybind11.h chrono complex filesystem")}namespace py = pybind11;
struct Animal {}; struct Dog : Animal {};
PYBIND11_MODULE(demo, m) {
    m.def("take", [](std::function<int(std::string)>) {});
    m.def("give", [] { return std::complex<double>(); });
    m.def("cast", [](py::handle h) { h.cast<std::vector<int>>(); });
    m.def("call", [](py::function f) { f(std::chrono::seconds(1)); });
    m.def("default", [m]() mutable { m.def("f", [](std::filesystem::path) {}, py::arg("p") = std::filesystem::path("a")); });
    m.def("classes", [m] {
        py::class_<Dog, Animal>(m, "Dog");
        py::class_<Animal>(m, "Animal");
    });
}`;
    const calls = ["take(len)", "give()", "cast([1])", "call(str)", "default()", "classes()"];
    const { hints } = await expectCured({
      "demo.cpp": source,
      "main.py": tryAll(
        "demo",
        calls.map((call) => `demo.${call}`),
      ),
    });
    expect(headersIn(hints)).toEqual(
      ["chrono", "complex", "functional", "stl", "stl/filesystem"].map((name) => `pybind11/${name}.h`),
    );
    expect(hints[1].message).toMatch(/`Dog` \(demo.cpp:14\).*`Animal` \(demo.cpp:15\)/);
  });
});

describe("a module's name", () => {
  const named = (name) => nanobindModule(name, 'm.def("answer", [] { return 42; });');
  const source = { "ext.cpp": named("native") };

  const cases = [
    ["a script", { "main.py": "import oracle as o\no.answer()" }, "ext.cpp"],
    [
      "a package",
      { "pkg/__init__.py": "from .oracle import *", "main.py": "import pkg\npkg.answer()" },
      "ext.cpp",
    ],
    [
      "a package's member",
      { "pkg/__init__.py": "from . import oracle", "main.py": "import pkg\npkg.oracle.answer()" },
      "ext.cpp",
    ],
    ["a typo", { "test_a.py": "import native", "main.py": "import nativ\nnative.answer()" }, "main.py"],
    [
      "an import that skips the package",
      { "pkg/__init__.py": "from . import native", "main.py": "import native\nnative.answer()" },
      "main.py",
    ],
  ];
  for (const [index, [what, scripts, file]] of cases.entries()) {
    test(`is put right for ${what}`, longIf(index > 0), async () => {
      expect((await expectCured({ ...source, ...scripts })).hints).toMatchObject([{ file }]);
    });
  }

  test.each([
    ["import quadrature\nquadrature.integrate", [{ message: expect.stringContaining("on PyPI") }]],
    ["from native import answers", []],
  ])("is not blamed for %j", async (script, hints) => {
    expect(await attempt({ ...source, "main.py": script })).toMatchObject({ hints, outcome: { code: 1 } });
  });
});

describe("a base class bound late", () => {
  const zoo = (body) => ({
    "demo.cpp": nanobindModule("demo", body, "namespace zoo { struct Animal {}; struct Dog : Animal {}; }"),
    "main.py": "import demo\nassert issubclass(demo.Hound, demo.Beast)",
  });
  const child = '    nb::class_<zoo::Dog, zoo::Animal>(m, "Hound");';
  const base =
    '    auto beast = nb::class_<zoo::Animal>(m, "Beast")\n        .def("legs", [](zoo::Animal &) { return 4; }); // all';

  test("is named with both lines, and moved", async () => {
    const { hints, texts } = await expectCured(zoo(`${child}\n${base}`));
    expect(hints[0].message).toMatch(/`Hound` \(demo.cpp:5\).*`Animal` \(demo.cpp:6\)/);
    expect(texts).toEqual(zoo(`${base}\n${child}`));
  });

  test("is not moved past what it uses, nor invented", LONG, async () => {
    const { output } = await attempt(zoo(`${child}\n${base}`));
    const hintsOf = (body) => hintsFor({ project: projectOf(zoo(body)), diagnostics: [], output });
    const [dependent] = hintsOf(
      `${child}\nauto sub = m.def_submodule("sub");\n${base.replace("(m,", "(sub,")}`,
    );
    expect(dependent.message).toContain("demo.cpp:7");
    expect(dependent.fix).toBeUndefined();
    expect(hintsOf(child)[0].message).toContain("`zoo::Animal`, which is not bound");
  });
});

test("names that need a header or a using line get one", async () => {
  const source = `#include <nanobind/nanobind.h>
struct V { bool operator==(const V &) const { return true; } };
std::optional<int> first(std::vector<int> v) { return v[0]; }
NB_MODULE(demo, m) {
    m.def("first", &first, "v"_a);
    nanobind::class_<V>(m, "V").def(nanobind::self == nanobind::self);
    m.attr("nothing") = nb::none();
}`;
  await expectCured({ "demo.cpp": source, "main.py": "import demo\nassert demo.first([7]) == 7" });
});

test("pasted characters and an include's case are put right, and strings left alone", async () => {
  const { output } = await expectCured(
    {
      "demo.cpp": nanobindModule("demo", 'm.attr(“a”)\u00a0= "“b”";', '#include "Sub/util.H"'),
      "sub/Util.h": "",
      "main.py": "import\u00a0demo\nprint(demo.a, ‘c’, '’')",
    },
    3,
  );
  expect(output).toBe("“b” c ’\n");
});

test("any code and output give edits that lie inside their file", () => {
  const pieces = (...parts) =>
    fc.array(fc.constantFrom(...parts), { maxLength: 30, size: "max" }).map((list) => list.join(""));
  const code = pieces(
    ...'<>(){};,=\n"',
    "nb::class_<",
    "A",
    'nb::class_<B, A>(m, "B");',
    'nb::class_<A>(m, "A");',
    "std::vector<",
    "nb::cast<",
    "using ",
    "typedef ",
    "#include ",
  );
  const output = pieces(
    "std::bad_cast",
    "Unregistered type : ",
    "std::__2::vector<",
    ">",
    "\n",
    'type "B" referenced unknown base type "A"',
    "No module named 'dem'",
  );
  fc.assert(
    fc.property(code, output, (body, output) => {
      const source = nanobindModule("demo", body);
      const hints = hintsFor({ project: projectOf({ "demo.cpp": source }), diagnostics: [], output });
      const edits = hints.flatMap((hint) => hint.fix?.edits ?? []);
      return edits.every(({ from, to }) => from >= 0 && from <= to && to <= source.length);
    }),
    { seed: 1, numRuns: 500 },
  );
});
