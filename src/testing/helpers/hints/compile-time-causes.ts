import type { Cause } from "./causes.ts";

/** Clang gives up after 20 errors, so each list is compiled by itself. */
export const MISBOUND: Cause[] = [
  {
    name: "claims_to_be_copyable",
    types: `struct Tree {};
struct Orchard {
    std::vector<std::unique_ptr<Tree>> trees;
};`,
    bindings: `lib::class_<Orchard>(m, "Orchard").def(lib::init<>());
    m.def("plant", [] { return Orchard(); });`,
    script: "ext.Orchard(), ext.plant()",
    says: ["`Orchard`", "`trees`", "Orchard(const Orchard &) = delete;"],
  },
  {
    name: "overloaded",
    types: "struct Pen { void set(int size) {} void set(const std::string &ink) const {} };",
    bindings: 'lib::class_<Pen>(m, "Pen").def("set", «&Pen::set→lib::overload_cast<int>(&Pen::set)»);',
    says: [
      "lib::overload_cast<int>(&Pen::set)",
      "lib::overload_cast<const std::string &>(&Pen::set, lib::const_)",
    ],
  },
  {
    name: "annotation_count",
    types: "int add(int left, int right) { return left + right; }",
    bindings: 'm.def("add", &add, "left"_a«→, "right"_a»);',
    says: ["`add`", "2 parameters", "1 annotation"],
  },
  {
    name: "no_such_constructor",
    types: "struct Pot { Pot(int size, double depth) {} };",
    bindings: 'lib::class_<Pot>(m, "Pot").def(lib::init<«→int, double»>());',
    says: ["`Pot`", "lib::init<int, double>()"],
  },
  {
    name: "abstract_class",
    types: "struct Tool { virtual ~Tool() = default; virtual void use() = 0; };",
    bindings: 'lib::class_<Tool>(m, "Tool")«.def(lib::init<>())→»;',
    says: ["`Tool`", "`use`", "trampoline"],
  },
  {
    name: "constant_member",
    only: "nanobind",
    types: "struct Badge { const int id = 1; };",
    bindings: 'nb::class_<Badge>(m, "Badge").def_rw("id", &Badge::id);',
    says: ["`Badge::id`", "def_ro"],
  },
  {
    name: "constant_member",
    only: "pybind11",
    types: "struct Badge { const int id = 1; };",
    bindings: 'py::class_<Badge>(m, "Badge").def_readwrite("id", &Badge::id);',
    says: ["`Badge::id`", "def_readonly"],
  },
  {
    name: "only_declared",
    types: "struct Engine«→ {}»;",
    bindings: 'm.def("start", [](Engine *) {});',
    says: ["`Engine`", "only declared"],
  },
  {
    name: "hidden_destructor",
    only: "pybind11",
    types: "class Registry { ~Registry() {} };",
    bindings: 'py::class_<Registry>(m, "Registry");',
    says: ["std::unique_ptr<Registry, py::nodelete>"],
  },
  {
    name: "shared_from_this",
    only: "pybind11",
    types:
      "struct Job : std::enable_shared_from_this<Job> { long owners() { return shared_from_this().use_count(); } };",
    bindings: 'py::class_<Job>(m, "Job").def(py::init<>()).def("owners", &Job::owners);',
    script: "ext.Job().owners()",
    says: ["`Job`", "enable_shared_from_this", "std::shared_ptr<Job>"],
  },
  {
    name: "holder_in_nanobind",
    only: "nanobind",
    types: "struct Oar {};",
    bindings: 'nb::class_<Oar, std::shared_ptr<Oar>>(m, "Oar");',
    says: ["`Oar`", "no holders"],
  },
  {
    name: "two_bases",
    only: "nanobind",
    types: "struct Car {};\nstruct Ship {};\nstruct Duck : Car, Ship {};",
    bindings: 'nb::class_<Car>(m, "Car");\n    nb::class_<Duck, Car«, Ship→»>(m, "Duck");',
    says: ["`Duck`", "`Car`", "`Ship`", "one base"],
  },
  {
    name: "factory_in_init",
    only: "nanobind",
    types: "struct Mug { int size; };",
    bindings: 'nb::class_<Mug>(m, "Mug").def(nb::init([](int size) { return Mug{size}; }));',
    script: "ext.Mug(1)",
    says: ["`Mug`", "nb::new_"],
  },
];

export const RENAMED: Cause[] = [
  {
    name: "none_with_argument",
    only: "nanobind",
    bindings: 'm.def("same", [](nb::handle) {}, nb::arg("other").none(true));',
    script: "ext.same(None)",
    says: ["`.none(true)`", "`.none()`"],
  },
  {
    name: "noconvert_with_argument",
    only: "nanobind",
    bindings: 'm.def("scale", [](double) {}, "by"_a.noconvert(false));',
    script: "ext.scale(1)",
    says: ["`.noconvert(false)`"],
  },
  {
    name: "any_in_shape",
    only: "nanobind",
    bindings: 'm.def("rows", [](nb::ndarray<float, nb::shape<nb::any, nb::any, 3>> a) {});',
    says: ["`nb::any`", "`-1`"],
  },
  {
    name: "trampoline_size",
    only: "nanobind",
    types: "struct Tag { virtual ~Tag() = default; };\nstruct PyTag : Tag { NB_TRAMPOLINE(Tag, 1); };",
    bindings: "",
    says: ["`NB_TRAMPOLINE(Tag)`"],
  },
  {
    name: "tensor",
    only: "nanobind",
    bindings: 'm.def("rank", [](nb::tensor<float> a) {});',
    says: ["`tensor`", "`ndarray`"],
  },
  {
    name: "none_in_conditional",
    only: "nanobind",
    bindings: 'm.def("maybe", [](bool has) -> nb::object { return has ? nb::str("a") : nb::none(); });',
    script: "assert (ext.maybe(True), ext.maybe(False)) == ('a', None)",
    says: ["nb::object(nb::none())"],
  },
  {
    name: "pybind11_method",
    only: "nanobind",
    types: "struct Ball { int size; };",
    bindings:
      'nb::class_<Ball>(m, "Ball").def_readwrite("size", &Ball::size).def_readonly("girth", &Ball::size);',
    says: ["`def_readwrite`", "`def_rw`", "`def_ro`"],
  },
  {
    name: "pybind11_name",
    only: "nanobind",
    bindings: 'm.def("one", [] { return 1; }, nb::return_value_policy::copy);',
    says: ["`return_value_policy`", "`rv_policy`"],
  },
  {
    name: "pybind11_cast",
    only: "nanobind",
    bindings: 'm.def("whole", [](nb::object value) { return value.cast<int>(); });',
    script: "assert ext.whole(3) == 3",
    says: ["nb::cast<int>(value)"],
  },
  {
    name: "pybind11_buffer",
    only: "nanobind",
    bindings: 'm.def("length", [](«nb::array_t<double>→nb::ndarray<double>» a) {});',
    says: ["`array_t`", "nb::ndarray"],
  },
  {
    name: "nanobind_method",
    only: "pybind11",
    types: "struct Ball { int size; };",
    bindings: 'py::class_<Ball>(m, "Ball").def_rw("size", &Ball::size);',
    says: ["`def_rw`", "`def_readwrite`"],
  },
  {
    name: "get_type",
    only: "pybind11",
    bindings: 'm.def("kind", [](py::object value) { return value.get_type(); });',
    script: "assert ext.kind(1) is int",
    says: ["py::type::handle_of(value)"],
  },
  {
    name: "comma_in_macro",
    only: "pybind11",
    types: `struct Ruler { virtual ~Ruler() = default; virtual std::pair<int, int> span() { return {}; } };
struct PyRuler : Ruler {
    std::pair<int, int> span() override { PYBIND11_OVERRIDE(std::pair<int, int>, Ruler, span); }
};`,
    bindings: "",
    says: ["PYBIND11_TYPE(std::pair<int, int>)"],
  },
];
