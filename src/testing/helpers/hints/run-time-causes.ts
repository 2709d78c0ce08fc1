import type { Cause } from "./causes.ts";

const ORDER_AND_REGISTRATION: Cause[] = [
  {
    name: "default_before_type",
    types: "enum class Roast { Light, Dark };",
    bindings: `m.def("brew", [](Roast roast) { return int(roast); }, "roast"_a = Roast::Dark);
    lib::enum_<Roast>(m, "Roast").value("Light", Roast::Light).value("Dark", Roast::Dark);`,
    script: "assert ext.brew() == 1",
    says: ["`roast`", "`brew`", "`Roast`", "bound later"],
  },
  {
    name: "unbound_result",
    types: "struct Receipt {};",
    bindings: `«→lib::class_<Receipt>(m, "Receipt");»
    m.def("pay", [] { return Receipt(); });`,
    script: "ext.pay()",
    says: ["`pay` returns", "class_<unbound_result::Receipt>"],
  },
  {
    name: "unbound_parameter",
    types: "enum class Speed { Slow };",
    bindings: `«→lib::enum_<Speed>(m, "Speed").value("Slow", Speed::Slow);»
    m.def("drive", [](Speed) {});`,
    script: "ext.drive(«0→ext.Speed.Slow»)",
    says: ["`drive` takes", "enum_<unbound_parameter::Speed>"],
  },
  {
    name: "bound_twice",
    types: "struct Coin {};",
    bindings: `lib::class_<Coin>(m, "Coin");
    «lib::class_<Coin>(m, "Penny");→m.attr("Penny") = m.attr("Coin");»`,
    script: "ext.Penny",
    says: ["`Coin`", "bound_twice.h:5", '.attr("Penny")'],
  },
  {
    name: "base_left_out",
    types: "struct Fruit {};\nstruct Plum : Fruit {};",
    bindings: `lib::class_<Fruit>(m, "Fruit");
    lib::class_<Plum>(m, "Plum").def(lib::init<>());
    m.def("peel", [](const Fruit &) {});`,
    script: "ext.peel(ext.Plum())",
    says: ["class_<Plum, Fruit>"],
  },
  {
    name: "holder_differs",
    only: "pybind11",
    types: "struct Boat {};\nstruct Canoe : Boat {};",
    bindings: `py::class_<Boat, std::shared_ptr<Boat>>(m, "Boat");
    py::class_<Canoe, Boat>(m, "Canoe");`,
    says: ["`Canoe`", "`Boat`", "std::shared_ptr<Canoe>"],
  },
  {
    name: "shared_without_holder",
    only: "pybind11",
    types: "struct Lamp {};",
    bindings: `py::class_<Lamp>(m, "Lamp");
    m.def("light", [] { return std::make_shared<Lamp>(); });`,
    script: "ext.light()",
    says: ["`Lamp`", "std::shared_ptr<Lamp>"],
  },
  {
    name: "unique_without_holder",
    only: "pybind11",
    types: "struct Ticket {};",
    bindings: `py::class_<Ticket>(m, "Ticket").def(py::init<>());
    m.def("punch", [](std::unique_ptr<Ticket>) {});`,
    script: "ext.punch(ext.Ticket())",
    says: ["`Ticket`", "py::smart_holder"],
  },
];

const ENUMS: Cause[] = [
  {
    name: "flags_returned",
    only: "nanobind",
    types: "enum Topping { Cheese = 1, Basil = 4 };",
    bindings: `nb::enum_<Topping>(m, "Topping").value("Cheese", Cheese).value("Basil", Basil);
    m.def("special", [] { return Topping(Cheese | Basil); });`,
    script: "assert ext.Topping.Basil in ext.special()",
    says: ["`Cheese | Basil`", "nb::is_flag()"],
  },
  {
    name: "flags_returned",
    only: "pybind11",
    types: "enum Topping { Cheese = 1, Basil = 4 };",
    bindings: `py::native_enum<Topping>(m, "Topping", "enum.Enum").value("Cheese", Cheese).value("Basil", Basil).finalize();
    m.def("special", [] { return Topping(Cheese | Basil); });`,
    script: "assert ext.Topping.Basil in ext.special()",
    says: ["`Cheese | Basil`", "enum.Flag"],
  },
  {
    name: "flags_combined",
    types: "enum Access { Read = 1 << 0, Write = 1 << 1 };",
    bindings: 'lib::enum_<Access>(m, "Access").value("Read", Read).value("Write", Write);',
    script: "ext.Access.Read | ext.Access.Write",
    says: ["`Access`", "`|`"],
  },
  {
    name: "enumerator_left_out",
    only: "nanobind",
    types: "enum class Suit { Clubs, Hearts, Spades };",
    bindings: `nb::enum_<Suit>(m, "Suit").value("Clubs", Suit::Clubs).value("Hearts", Suit::Hearts);
    m.def("trumps", [] { return Suit::Spades; });`,
    script: "ext.trumps()",
    says: ['.value("Spades", Suit::Spades)'],
  },
  {
    name: "values_not_exported",
    types: "enum Tide { Ebb, Flood };",
    bindings: 'lib::enum_<Tide>(m, "Tide").value("Ebb", Ebb).value("Flood", Flood);',
    script: "ext.Flood",
    says: ["`Tide.Flood`", "export_values"],
  },
  {
    name: "number_for_enum",
    only: "pybind11",
    types: "enum Gear { First = 1 };",
    bindings: `py::enum_<Gear>(m, "Gear").value("First", First);
    m.def("shift", [](Gear) {});`,
    script: "ext.shift(«1→ext.Gear(1)»)",
    says: ["`shift`", "`Gear(1)`"],
  },
];

const ARGUMENTS: Cause[] = [
  {
    name: "none_for_pointer",
    only: "nanobind",
    types: "struct Node { void link(int, Node *) {} };",
    bindings: 'nb::class_<Node>(m, "Node").def(nb::init<>()).def("link", &Node::link, "slot"_a, "next"_a);',
    script: "ext.Node().link(1, next=None)",
    says: ["`Node.link`", '"next"_a.none()'],
  },
  {
    name: "none_for_unnamed_pointer",
    only: "nanobind",
    types: "struct Hat {};",
    bindings: `nb::class_<Hat>(m, "Hat");
    m.def("wear", [](int, const Hat *) {});`,
    script: "ext.wear(1, None)",
    says: ["`wear`", "nb::arg(), nb::arg().none()"],
  },
  {
    name: "none_for_pointer_member",
    only: "nanobind",
    types: "struct Chain { Chain *tail = nullptr; };",
    bindings: 'nb::class_<Chain>(m, "Chain").def(nb::init<>()).def_rw("tail", &Chain::tail);',
    script: "ext.Chain().tail = None",
    says: ["`Chain.tail`", "nb::arg().none()"],
  },
  {
    name: "none_refused",
    only: "pybind11",
    types: "struct Cap {};",
    bindings: `py::class_<Cap>(m, "Cap");
    m.def("doff", [](Cap *) {}, py::arg("cap").none(false));`,
    script: "ext.doff(None)",
    says: ["`doff`", ".none(false)"],
  },
  {
    name: "none_for_value",
    bindings: 'm.def("wait", [](«double→std::optional<double>» seconds) {}, "seconds"_a«→ = lib::none()»);',
    script: "ext.wait(None)",
    says: ["`wait`", "`seconds`", "std::optional<double>"],
  },
  {
    name: "none_for_reference",
    types: "struct Map {};",
    bindings: `lib::class_<Map>(m, "Map");
    m.def("fold", [](const Map «&→*»map) {}, "map"_a«→.none()»);`,
    script: "ext.fold(None)",
    says: ["`fold`", "pointer"],
  },
  {
    name: "keyword_without_name",
    types: "int area(int width, int height) { return width * height; }",
    bindings: 'm.def("area", &area);',
    script: "assert ext.area(2, height=3) == 6",
    says: ["`area`", 'lib::arg("width"), lib::arg("height")'],
  },
  {
    name: "default_only_in_cpp",
    types: "struct Oven { Oven(int heat, int minutes = 20) {} };",
    bindings: 'lib::class_<Oven>(m, "Oven").def(lib::init<int, int>(), "heat"_a, "minutes"_a);',
    script: "ext.Oven(180)",
    says: ["`Oven`", '"minutes"_a = 20'],
  },
  {
    name: "float_for_integer",
    bindings: 'm.def("repeat", [](int times) {}, "times"_a);',
    script: "ext.repeat(6 «/→//» 2)",
    says: ["`repeat`", "`times`", "int("],
  },
  {
    name: "integer_out_of_range",
    bindings: 'm.def("dim", [](uint8_t level) {}, "level"_a);',
    script: "ext.dim(«256→255»)",
    says: ["`dim`", "`uint8_t`", "0 to 255"],
  },
  {
    name: "bytes_for_string",
    only: "nanobind",
    bindings: 'm.def("shout", [](const std::string &words) {});',
    script: "ext.shout(b'hey'«→.decode()»)",
    says: ["`shout`", "nb::bytes"],
  },
  {
    name: "static_bound_as_method",
    types: "struct Clock { static int now() { return 12; } };",
    bindings: 'lib::class_<Clock>(m, "Clock").def(lib::init<>()).def("now", &Clock::now);',
    script: "ext.Clock().now()",
    only: "pybind11",
    says: ["`Clock.now`", "def_static"],
  },
  {
    name: "wrong_argument",
    bindings: 'm.def("count", [](int number) {}, "number"_a);',
    script: "ext.count(«'three'→3»)",
    says: [],
  },
];

const ARRAYS: Cause[] = [
  {
    name: "read_only_array",
    only: "nanobind",
    bindings: 'm.def("measure", [](nb::ndarray<> a) { return a.size(); });',
    script: "ext.measure(memoryview(b'four'))",
    says: ["`measure`", "nb::ro"],
  },
  {
    name: "read_only_array",
    only: "pybind11",
    bindings: 'm.def("clear", [](py::array_t<double> a) { a.mutable_at(0) = 0; });',
    script: "import numpy\next.clear(numpy.frombuffer(bytes(8))«→.copy()»)",
    says: ["read-only", "`mutable_at`", ".copy()"],
  },
  {
    name: "array_dtype",
    only: "nanobind",
    bindings: 'm.def("halve", [](nb::ndarray<float, nb::ndim<1>> a) {}, "samples"_a.noconvert());',
    script: "import numpy\next.halve(numpy.ones(3)«→.astype('float32')»)",
    says: ["`halve`", "`samples`", "float32"],
  },
  {
    name: "array_dtype",
    only: "pybind11",
    bindings: 'm.def("halve", [](py::array_t<float> a) {}, "samples"_a.noconvert());',
    script: "import numpy\next.halve(numpy.ones(3)«→.astype('float32')»)",
    says: ["`halve`", "`samples`", "float32"],
  },
  {
    name: "array_shape",
    only: "nanobind",
    bindings: 'm.def("trace", [](nb::ndarray<const double, nb::shape<-1, 3>> a) {});',
    script: "import numpy\next.trace(numpy.ones(«3→(1, 3)»))",
    says: ["`trace`", "(*, 3)"],
  },
  {
    name: "array_shape",
    only: "pybind11",
    bindings: 'm.def("trace", [](py::array_t<double> a) { a.unchecked<2>(); });',
    script: "import numpy\next.trace(numpy.ones(«3→(1, 3)»))",
    says: ["unchecked<2>", "reshape"],
  },
  {
    name: "list_for_array",
    only: "nanobind",
    bindings: 'm.def("total", [](nb::ndarray<const double> a) {});',
    script: "import numpy\next.total(«[1.0]→numpy.asarray([1.0])»)",
    says: ["`total`", "`list`", "numpy.asarray"],
  },
];

const OWNERSHIP: Cause[] = [
  {
    name: "given_away",
    only: "nanobind",
    types: "struct Cell { int volts = 9; };",
    bindings: `nb::class_<Cell>(m, "Cell").def_ro("volts", &Cell::volts);
    m.def("buy", [] { return std::make_unique<Cell>(); });
    m.def("drain", [](«std::unique_ptr<Cell>→Cell &» cell) {});`,
    script: "cell = ext.buy()\next.drain(cell)\ncell.volts",
    says: ["`cell`", "`Cell`", "`drain`", "std::unique_ptr"],
  },
  {
    name: "given_away",
    only: "pybind11",
    types: "struct Cell { int volts = 9; };",
    bindings: `py::classh<Cell>(m, "Cell").def(py::init<>()).def_readonly("volts", &Cell::volts);
    m.def("drain", [](«std::unique_ptr<Cell>→Cell &» cell) {});`,
    script: "cell = ext.Cell()\next.drain(cell)\ncell.volts",
    says: ["`cell`", "`Cell`", "`drain`", "std::unique_ptr"],
  },
  {
    name: "made_in_python",
    only: "nanobind",
    types: "struct Seed {};",
    bindings: `nb::class_<Seed>(m, "Seed").def(«nb::init<>()→nb::new_([] { return std::make_unique<Seed>(); })»);
    m.def("sow", [](std::unique_ptr<Seed>) {});`,
    script: "ext.sow(ext.Seed())",
    says: ["`Seed`", "nb::deleter<Seed>", "nb::new_"],
  },
  {
    name: "shared_in_constructor",
    only: "pybind11",
    types: `struct Task : std::enable_shared_from_this<Task> {
    Task() { «shared_from_this();→» }
};`,
    bindings: 'py::class_<Task, std::shared_ptr<Task>>(m, "Task").def(py::init<>());',
    script: "ext.Task()",
    says: ["`Task`", "constructor", "shared_from_this()"],
  },
  {
    name: "shared_from_this",
    only: "nanobind",
    types: `struct Job : std::enable_shared_from_this<Job> {
    Job(int, const std::string &) {}
    long owners() { return shared_from_this().use_count(); }
};`,
    bindings:
      'lib::class_<Job>(m, "Job").def(lib::init<int, const std::string &>()).def("owners", &Job::owners);',
    script: "ext.Job(1, 'a').owners()",
    says: ["`Job`", "shared_from_this()"],
  },
  {
    name: "reference_copied",
    only: "pybind11",
    types: "struct Vault { Vault() = default; Vault(const Vault &) = delete; };",
    bindings: `py::class_<Vault>(m, "Vault");
    m.def("vault", []() -> Vault & { static Vault one; return one; }«→, py::return_value_policy::reference»);`,
    script: "ext.vault()",
    says: ["`Vault`", "py::return_value_policy::reference_internal"],
  },
  {
    name: "reference_copied",
    only: "nanobind",
    types: "struct Vault { Vault() = default; Vault(const Vault &) = delete; };",
    bindings: `nb::class_<Vault>(m, "Vault");
    m.def("vault", []() -> Vault & { static Vault one; return one; }«→, nb::rv_policy::reference»);`,
    script: "ext.vault()",
    crashes: true,
    says: ["`Vault`", "nb::rv_policy::reference_internal"],
  },
  {
    name: "guard_releases_gil",
    bindings: `m.def("gather", [] { lib::list items; items.append(1.5); return items; },
          lib::call_guard<lib::gil_scoped_release>());`,
    script: "assert ext.gather() == [1.5]",
    crashes: true,
    says: ["`gather`", "GIL", "call_guard"],
  },
  {
    name: "scope_releases_gil",
    types: `void report(lib::object callback) {
    lib::gil_scoped_release unlocked;
    «→lib::gil_scoped_acquire locked;» callback(1.5);
}`,
    bindings: 'm.def("report", &report);',
    script: "ext.report(print)",
    crashes: true,
    says: ["`unlocked`", "lib::gil_scoped_acquire"],
  },
];

const CLASSES: Cause[] = [
  {
    name: "base_init_skipped",
    types: "struct Bell { int rings() { return 1; } };",
    bindings: 'lib::class_<Bell>(m, "Bell").def(lib::init<>()).def("rings", &Bell::rings);',
    script: `class Chime(ext.Bell):
    def __init__(self, pitch):
        """Rings once."""
        self.pitch = pitch

Chime(3).rings()`,
    says: ["`Chime.__init__`", "`Bell`", "super().__init__()"],
  },
  {
    name: "pure_virtual",
    only: "nanobind",
    types: `struct Shape { virtual ~Shape() = default; virtual int sides() = 0; };
struct PyShape : Shape { NB_TRAMPOLINE(Shape); int sides() override { NB_OVERRIDE_PURE(sides); } };`,
    bindings: `nb::class_<Shape, PyShape>(m, "Shape").def(nb::init<>());
    m.def("draw", [](Shape &shape) { return shape.sides(); });`,
    script: "class Square(ext.Shape):\n    def «side→sides»(self): return 4\next.draw(Square())",
    says: ["`Square`", "`sides`"],
  },
  {
    name: "pure_virtual",
    only: "pybind11",
    types: `struct Shape { virtual ~Shape() = default; virtual int sides() = 0; };
struct PyShape : Shape { int sides() override { PYBIND11_OVERRIDE_PURE(int, Shape, sides); } };`,
    bindings: `py::class_<Shape, PyShape>(m, "Shape").def(py::init<>());
    m.def("draw", [](Shape &shape) { return shape.sides(); });`,
    script: "class Square(ext.Shape):\n    def «side→sides»(self): return 4\next.draw(Square())",
    says: ["`Square`", "`sides`"],
  },
  {
    name: "new_attribute",
    types: "struct Crate {};",
    bindings: 'lib::class_<Crate>(m, "Crate").def(lib::init<>());',
    script: "ext.Crate().label = 'figs'",
    says: ["`Crate`", "`label`", "lib::dynamic_attr()"],
  },
  {
    name: "weak_reference",
    only: "nanobind",
    types: "struct Kite {};",
    bindings: 'nb::class_<Kite>(m, "Kite").def(nb::init<>());',
    script: "import weakref\nweakref.ref(ext.Kite())",
    says: ["`Kite`", "nb::is_weak_referenceable()"],
  },
  {
    name: "read_only_member",
    only: "nanobind",
    types: "struct Dial { int angle = 0; };",
    bindings: 'nb::class_<Dial>(m, "Dial").def(nb::init<>()).def_ro("angle", &Dial::angle);',
    script: "ext.Dial().angle = 3",
    says: ["`Dial.angle`", "def_rw"],
  },
  {
    name: "read_only_member",
    only: "pybind11",
    types: "struct Dial { int angle = 0; };",
    bindings: 'py::class_<Dial>(m, "Dial").def(py::init<>()).def_readonly("angle", &Dial::angle);',
    script: "ext.Dial().angle = 3",
    says: ["`Dial.angle`", "def_readwrite"],
  },
  {
    name: "not_picklable",
    types: "struct Card {};",
    bindings: `lib::class_<Card>(m, "Card").def(lib::init<>())
        «→.def("__copy__", [](const Card &card) { return card; })»;`,
    script: "import copy\ncopy.copy(ext.Card())",
    says: ["`Card`", "__copy__"],
  },
  {
    name: "not_hashable",
    only: "pybind11",
    types: "struct Stamp {};",
    bindings: `py::class_<Stamp>(m, "Stamp").def(py::init<>()).def("__eq__", [](Stamp &, Stamp &) { return true; })
        «→.def("__hash__", [](Stamp &) { return 1; })»;`,
    script: "{ext.Stamp()}",
    says: ["`Stamp`", "__hash__"],
  },
  {
    name: "foreign_exception",
    types: "struct Jam «→: std::exception »{};",
    bindings: 'm.def("feed", [] { throw Jam(); });',
    script: "try: ext.feed()\nexcept RuntimeError as error:\n    if str(error) != 'std::exception': raise",
    says: ["`Jam`", "std::exception"],
  },
];

export const RUN_TIME_CAUSES = [ORDER_AND_REGISTRATION, ENUMS, ARGUMENTS, ARRAYS, OWNERSHIP, CLASSES].flat();
