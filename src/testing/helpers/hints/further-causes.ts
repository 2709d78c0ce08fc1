/** Other ways to make the same mistakes, and errors that look like them and are not. */

import type { Cause } from "./causes.ts";

export const FURTHER_AT_RUN_TIME: Cause[] = [
  {
    name: "default_in_another_function",
    types: `struct Style { int width = 1; };
struct Plot { explicit Plot(const Style &) {} };
const Style PLAIN;
void bind_style(lib::module_ m) { lib::class_<Style>(m, "Style"); }
void bind_plot(lib::module_ m) {
    lib::class_<Plot> plot(m, "Plot");
    plot.def(lib::init<const Style &>(), lib::arg("style") = PLAIN);
}`,
    bindings: "«bind_plot(m); bind_style(m);→bind_style(m); bind_plot(m);»",
    script: "ext.Plot()",
    says: ["`style`", "`Plot`", "`Style`", "bound later"],
  },
  {
    name: "flags_as_number",
    only: "nanobind",
    types: "enum Mode : unsigned { Fast = 0x1u, Safe = 0x2u, Quiet = 0x4u };",
    bindings: `nb::enum_<Mode>(m, "Mode", nb::is_arithmetic()).value("Fast", Fast).value("Safe", Safe).value("Quiet", Quiet);
    m.def("launch", [](Mode) {});`,
    script: "ext.launch(ext.Mode.Fast | ext.Mode.Quiet)",
    says: ["`launch`", "nb::is_flag()"],
  },
  {
    name: "scoped_flags",
    only: "pybind11",
    types: "enum class Side { Left = 1, Right = 2 };",
    bindings: `«py::enum_<Side>(m, "Side")→py::native_enum<Side>(m, "Side", "enum.Flag")»
        .value("Left", Side::Left).value("Right", Side::Right)«→.finalize()»;`,
    script: "ext.Side.Left | ext.Side.Right",
    says: ["native_enum<Side>"],
  },
  {
    name: "past_the_last_value",
    only: "nanobind",
    types: "enum Day { Mon, Tue, Wed, Thu, Fri };",
    bindings:
      'nb::enum_<Day>(m, "Day").value("Mon", Mon).value("Tue", Tue).value("Wed", Wed).value("Thu", Thu).value("Fri", Fri);',
    script: "ext.Day(«5→4»)",
    says: [],
  },
  {
    name: "none_for_alias_in_constructor",
    only: "nanobind",
    types: `struct Folder;
using FolderPtr = std::shared_ptr<Folder>;
struct Folder { Folder(std::string name, FolderPtr parent); };
Folder::Folder(std::string name, FolderPtr parent) {}`,
    bindings:
      'nb::class_<Folder>(m, "Directory").def(nb::init<std::string, FolderPtr>(), nb::arg("name"), nb::arg("parent"));',
    script: "ext.Directory('top', None)",
    says: ["`Directory`", 'nb::arg("parent").none()'],
  },
  {
    name: "none_for_an_overload",
    only: "nanobind",
    types: "struct Dock { void moor(int berth, int days) {} void moor(Dock *other) {} };",
    bindings: `auto dock = nb::class_<Dock>(m, "Dock");
    dock.def(nb::init<>());
    dock.def("moor", nb::overload_cast<int, int>(&Dock::moor));
    dock.def("moor", nb::overload_cast<Dock *>(&Dock::moor), "other"_a);`,
    script: "ext.Dock().moor(None)",
    says: ['"other"_a.none()'],
  },
  {
    name: "none_for_a_factory",
    only: "nanobind",
    types: "struct Twig {};",
    bindings: 'nb::class_<Twig>(m, "Twig").def(nb::new_([](Twig *stem) { return new Twig; }), "stem"_a);',
    script: "ext.Twig(None)",
    says: ["`Twig`", '"stem"_a.none()'],
  },
  {
    name: "none_for_a_field",
    types: "struct Pupil { «std::string→std::optional<std::string>» name; };",
    only: "pybind11",
    bindings: 'py::class_<Pupil>(m, "Pupil").def(py::init<>()).def_readwrite("name", &Pupil::name);',
    script: "ext.Pupil().name = None",
    says: ["`Pupil.name`", "std::optional<std::string>"],
  },
  {
    name: "keyword_for_a_method",
    types: "struct Tap {};",
    bindings: 'lib::class_<Tap>(m, "Tap").def(lib::init<>()).def("pour", [](Tap &self, double litres) {});',
    script: "ext.Tap().pour(litres=1.5)",
    says: ["`Tap.pour`", 'lib::arg("litres")'],
  },
  {
    name: "misspelt_keyword",
    bindings: 'm.def("jump", [](int height) {}, "height"_a);',
    script: "ext.jump(«hieght→height»=1)",
    says: [],
  },
  {
    name: "default_of_a_function",
    types: "void greet(std::string who, bool loudly = false);\nvoid greet(std::string who, bool loudly) {}",
    bindings: 'm.def("greet", &greet);',
    script: "ext.greet('a, b')",
    says: ['lib::arg("loudly") = false'],
  },
  {
    name: "static_given_the_object",
    only: "nanobind",
    types: "struct Atlas {};",
    bindings: 'nb::class_<Atlas>(m, "Atlas").def(nb::init<>()).def("pages", []() { return 1; });',
    script: "ext.Atlas().pages()",
    says: ["`Atlas.pages`", "def_static"],
  },
  {
    name: "read_only_numpy",
    only: "nanobind",
    types: `using Image = nb::ndarray<«→const »double, nb::ndim<1>>;
struct Filter { double first(Image pixels) { return pixels(0); } };`,
    bindings: 'nb::class_<Filter>(m, "Filter").def(nb::init<>()).def("first", &Filter::first);',
    script: "import numpy\na = numpy.ones(2)\na.flags.writeable = False\next.Filter().first(a)",
    says: ["`Filter.first`", "`pixels`", "nb::ro"],
  },
  {
    name: "read_only_and_typed",
    only: "nanobind",
    bindings: 'm.def("peek", [](nb::ndarray<double, nb::ndim<1>> a) { return a(0) == 1; });',
    script: "import numpy\next.peek(numpy.broadcast_to(1.0, 2))",
    says: ["`peek`", "nb::ro"],
  },
  {
    name: "written_array",
    only: "nanobind",
    bindings: 'm.def("wipe", [](nb::ndarray<double, nb::ndim<1>> a) { a(0) = 0; });',
    script: "import numpy\next.wipe(numpy.broadcast_to(1.0, 2)«→.copy()»)",
    says: ["`wipe`", "copy"],
  },
  {
    name: "strided_array",
    only: "nanobind",
    bindings: 'm.def("pack", [](nb::ndarray<const double, nb::c_contig> a) {}, "a"_a.noconvert());',
    script: "import numpy\next.pack(numpy.ones(4)[::2]«→.copy()»)",
    says: ["`pack`", "contiguous in C order"],
  },
  {
    name: "array_beside_a_wrong_argument",
    only: "nanobind",
    bindings: 'm.def("blur", [](nb::ndarray<double> a, double radius) {});',
    script: "import numpy\next.blur(numpy.ones(4), «'wide'→1»)",
    says: [],
  },
  {
    name: "read_only_buffer",
    only: "pybind11",
    bindings: 'm.def("span", [](py::buffer b) { return b.request(«true→»).size; });',
    script: "ext.span(b'four')",
    says: ["`request(true)`"],
  },
  {
    name: "grandchild_skips_init",
    types: "struct Horn { explicit Horn(int) {} int blow() { return 1; } };",
    bindings: 'lib::class_<Horn>(m, "Horn").def(lib::init<int>()).def("blow", &Horn::blow);',
    script: `from ext import Horn
class Bugle(Horn):
    def __init__(self): «pass→super().__init__(1)»
class Brass(Bugle):
    def __init__(self):
        super().__init__()
Brass().blow()`,
    says: ["`Bugle.__init__`", "super().__init__(...)"],
  },
  {
    name: "shared_from_a_member",
    types: `struct Leaf : std::enable_shared_from_this<Leaf> { long owners() { return shared_from_this().use_count(); } };`,
    only: "nanobind",
    bindings: `nb::class_<Leaf>(m, "Leaf").def("owners", &Leaf::owners);
    m.def("sprout", [] { return «Leaf→std::make_shared<Leaf>»(); });`,
    script: "ext.sprout().owners()",
    says: ["`Leaf`", "std::make_shared"],
  },
  {
    name: "helper_without_gil",
    types: `void note() {
    «→lib::gil_scoped_acquire held;»
    lib::list items;
    items.append(1.5);
}
struct Mill { void grind(); };
void Mill::grind() {
    lib::gil_scoped_release released;
    note();
}`,
    bindings: 'lib::class_<Mill>(m, "Mill").def(lib::init<>()).def("grind", &Mill::grind);',
    script: "ext.Mill().grind()",
    crashes: true,
    says: ["`released`", "GIL"],
  },
  {
    name: "other_crash_without_gil",
    bindings: 'm.def("halt", [] { «abort();→» }, lib::call_guard<lib::gil_scoped_release>());',
    script: "ext.halt()",
    crashes: true,
    says: [],
  },
  {
    name: "misspelt_attribute",
    types: "struct Sofa { int seats() { return 2; } };",
    bindings: 'lib::class_<Sofa>(m, "Sofa").def(lib::init<>()).def("seats", &Sofa::seats);',
    script: "«ext.Sofa().seat = 3→»",
    says: [],
  },
];

export const FURTHER_MISBOUND: Cause[] = [
  {
    name: "map_of_pointers",
    types: `struct Book {};
class Shelf {
public:
    explicit Shelf(int) {}
private:
    std::map<std::string, std::unique_ptr<Book>> books;
};`,
    bindings: `lib::class_<Shelf>(m, "Shelf").def(lib::init<int>());
    m.def("shelf", []() -> Shelf & { static Shelf one(1); return one; });`,
    says: ["`Shelf`", "`books`"],
  },
  {
    name: "vector_of_locks",
    types: `struct Latch { Latch() = default; Latch(Latch &&) = default; };
struct Gate { Gate() {} std::vector<Latch> latches; };`,
    bindings: `lib::class_<Gate>(m, "Gate").def(lib::init<>());
    m.def("gate", [] { return new Gate; });`,
    says: ["`Gate`", "`latches`"],
  },
  {
    name: "overloaded_function",
    types: "int half(int whole) { return whole / 2; }\ndouble half(double whole) { return whole / 2; }",
    bindings: 'm.def("half", «&half→lib::overload_cast<double>(&half)»);',
    says: ["lib::overload_cast<double>(&half)"],
  },
  {
    name: "annotated_self",
    types: "struct Fan {};",
    bindings: 'lib::class_<Fan>(m, "Fan").def("spin", [](Fan &, int, int, int) {}, "a"_a, "b"_a«→, "c"_a»);',
    says: ["`Fan.spin`", "3 parameters", "2 annotations"],
  },
  {
    name: "pointer_member",
    only: "nanobind",
    types: "struct Wick {};\nstruct Candle { const std::string brand; };",
    bindings: 'nb::class_<Candle>(m, "Candle").def_rw("brand", &Candle::brand);',
    says: ["`Candle::brand`", "def_ro"],
  },
  {
    name: "trampoline_without_constructors",
    only: "pybind11",
    types: `struct Bird { explicit Bird(int) {} virtual ~Bird() = default; virtual void sing() = 0; };
struct PyBird : Bird { «→using Bird::Bird;» void sing() override { PYBIND11_OVERRIDE_PURE(void, Bird, sing); } };`,
    bindings: 'py::class_<Bird, PyBird>(m, "Bird").def(py::init<int>());',
    says: ["`PyBird`", "using Bird::Bird;"],
  },
  {
    name: "trampoline_left_abstract",
    only: "nanobind",
    types: `struct Fish { virtual ~Fish() = default; virtual void swim() = 0; };
struct PyFish : Fish { NB_TRAMPOLINE(Fish); «→void swim() override { NB_OVERRIDE_PURE(swim); }» };`,
    bindings: 'nb::class_<Fish, PyFish>(m, "Fish").def(nb::init<>());',
    says: ["`PyFish`", "`swim`"],
  },
];

const renaming = (only: Cause["only"], name: string, code: string, successor: string): Cause => ({
  name: `renamed_${name}`,
  only,
  types: "struct Thing { int size; static inline int count; };\nstruct Failure : std::exception {};",
  bindings: code,
  says: [`\`${name}\``, `\`${successor}\``],
});

export const FURTHER_RENAMED: Cause[] = [
  renaming("nanobind", "reinterpret_borrow", "nb::reinterpret_borrow<nb::object>(m);", "borrow"),
  renaming(
    "nanobind",
    "error_already_set",
    "try {} catch (const nb::error_already_set &) {}",
    "python_error",
  ),
  renaming("nanobind", "register_exception", 'nb::register_exception<Failure>(m, "Failure");', "exception"),
  renaming("nanobind", "function", 'm.def("call", [](nb::function f) { f(); });', "callable"),
  renaming("nanobind", "module", "nb::module other = m;", "module_"),
  renaming("nanobind", "import", 'nb::module_::import("sys");', "import_"),
  renaming(
    "nanobind",
    "def_readwrite_static",
    'nb::class_<Thing>(m, "Thing").def_readwrite_static("count", &Thing::count).def_property_readonly("one", [](Thing &) { return 1; });',
    "def_rw_static",
  ),
  renaming(
    "pybind11",
    "rv_policy",
    'm.def("two", [] { return 2; }, py::rv_policy::copy);',
    "return_value_policy",
  ),
  renaming("pybind11", "callable", 'm.def("call", [](py::callable f) { f(); });', "function"),
  {
    name: "computed_policy",
    only: "nanobind",
    bindings: `«nb::rv_policy→constexpr auto» policy = nb::rv_policy::copy;
    m.def("three", [] { return 3; }, policy);`,
    says: ["`three`", "nanobind 3"],
  },
  {
    name: "raw_doc",
    only: "nanobind",
    bindings: 'm.def("four", [] { return 4; }, «nb::raw_doc("Four.")→"Four."»);',
    says: ["`raw_doc`", "nb::sig"],
  },
  {
    name: "str_method",
    only: "pybind11",
    bindings: 'm.def("text", [](py::object value) { return value.str(); });',
    script: "assert ext.text(1) == '1'",
    says: ["py::str(value)"],
  },
];
