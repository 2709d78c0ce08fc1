#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

namespace nb = nanobind;
using namespace nb::literals;

struct Draft {
    static inline int alive = 0;
    explicit Draft(std::string text) : text(std::move(text)) { ++alive; }
    Draft(const Draft &other) : Draft(other.text) {}
    ~Draft() { --alive; }

    std::string text;
};

// Unlike `Draft &`, this also accepts an instance that holds no C++ object.
using Instance = nb::handle_t<Draft>;

static nb::object repeated(nb::type_object_t<Draft> cls, char letter, int count) {
    nb::object self = nb::inst_alloc(cls);
    // If this throws, `self` is freed as it is, and no destructor runs.
    new (nb::inst_ptr<Draft>(self)) Draft(std::string(count, letter));
    nb::inst_mark_ready(self);
    return self;
}

static nb::object copy_of(Instance self) {
    if (!nb::inst_ready(self))
        throw nb::value_error("the draft has been discarded");
    nb::object copy = nb::inst_alloc(self.type());
    nb::inst_copy(copy, self);
    return copy;
}

static void discard(Instance self) {
    if (nb::inst_ready(self))
        nb::inst_destruct(self);
}

static nb::object house_style() {
    static Draft shared("Dear reader");
    return nb::inst_reference(nb::type<Draft>(), &shared);
}

static nb::dict state_of(nb::handle object) {
    // The other functions check nothing, and would misread any other object.
    if (!nb::inst_check(object))
        throw nb::type_error("not an instance of a bound type");
    auto [ready, destruct] = nb::inst_state(object);
    nb::dict state;
    state["ready"] = ready;
    state["destruct"] = destruct;
    return state;
}

NB_MODULE(instance_api, m) {
    m.doc() = "The steps of an instance's life, taken by hand.";

    auto draft = nb::class_<Draft>(m, "Draft")
                     .def(nb::init<std::string>(), "text"_a)
                     .def_rw("text", &Draft::text)
                     .def_ro_static("alive", &Draft::alive)
                     .def("clone", &copy_of, "Copy the C++ object, in the same class.")
                     .def("discard", &discard, "Destroy the C++ object now.");

    // nanobind has no def_classmethod, so Python's own decorator is applied.
    draft.attr("repeated") = nb::builtins()["classmethod"](
        nb::cpp_function(&repeated, nb::name("repeated"), "cls"_a, "letter"_a,
                         "count"_a, "Make a draft of one letter, `count` times."));

    m.def("house_style", &house_style, "Wrap a draft that C++ owns.");
    m.def("state_of", &state_of, "instance"_a, "Return an instance's two flags.");
}
