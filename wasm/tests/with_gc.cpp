#include <bindlab/gc.h>

#include <map>
#include <queue>
#include <string>

#include "across.h"
#include "counted.h"

namespace nb = nanobind;
using namespace nb::literals;
using bindlab::collectable;
using Action = std::function<void()>;

namespace {

struct Node : Counted<Node> {
    Node() = default;
    explicit Node(const nb::callable &during) { during(); }
    nb::object value;
    std::shared_ptr<Node> next;
};

struct Everything : Counted<Node> {
    struct Inner {
        Action action;
        std::unique_ptr<Inner> deeper;
    };

    Action action;
    std::vector<nb::object> list;
    std::map<std::string, std::vector<Action>> topics;
    std::optional<nb::callable> maybe;
    std::variant<int, nb::object> either;
    std::tuple<int, std::pair<bool, nb::object>> tuple;
    std::array<nb::object, 2> array;
    nb::object raw_array[2];
    std::queue<Action> queue;
    std::vector<std::shared_ptr<Node>> nodes;
    std::unique_ptr<Node, nb::deleter<Node>> unique;
    Inner inner;
    std::shared_ptr<Inner> shared_inner;
};

struct Frozen {
    const nb::object value;
};

struct Padding {
    virtual ~Padding() = default;
    long padding[3] = {1, 2, 3};
};
struct Tagged {
    nb::object value;
};
struct Offset : Padding, Tagged, Counted<Node> {};
struct Virtual : Padding, virtual Tagged, Counted<Node> {};

template <typename Base, int> struct Extended : Base {
    nb::object extra;
};
using Child = Extended<Node, 0>;
using Relisted = Extended<Node, 1>;
using Dynamic = Extended<Node, 2>;
using Middle = Extended<Dynamic, 3>;
using Last = Extended<Middle, 4>;

struct Manual : Counted<Node> {
    nb::object value;
};
using OverManual = Extended<Manual, 5>;

int manual_traverse(PyObject *self, visitproc visit, void *arg) {
    Py_VISIT(Py_TYPE(self));
    if (nb::inst_ready(self))
        Py_VISIT(nb::inst_ptr<Manual>(self)->value.ptr());
    return 0;
}

int manual_clear(PyObject *self) {
    nb::inst_ptr<Manual>(self)->value.reset();
    return 0;
}

const PyType_Slot manual_slots[] = {{Py_tp_traverse, (void *)manual_traverse},
                                    {Py_tp_clear, (void *)manual_clear},
                                    {0, nullptr}};

Py_ssize_t length(PyObject *) {
    return 42;
}

const PyType_Slot length_slots[] = {{Py_sq_length, (void *)length}, {0, nullptr}};

template <typename T, typename... Base, typename... Extra>
void bind_extended(nb::handle m, const char *name, const Extra &...extra) {
    nb::class_<T, Base...>(m, name, extra...)
        .def(nb::init<>())
        .def_rw("extra", &T::extra);
}

template <typename T> void bind_tagged(nb::handle m, const char *name) {
    nb::class_<T>(m, name, collectable<&T::value>())
        .def(nb::init<>())
        .def_prop_rw(
            "value", [](T &self) { return self.value; },
            [](T &self, nb::object value) { self.value = value; });
}

} // namespace

NB_MODULE(with_gc, m) {
    m.def("alive", [] { return Node::alive; });
    nb::class_<Node>(m, "Node", collectable<&Node::value, &Node::next>(length_slots))
        .def(nb::init<>())
        .def(nb::init<nb::callable>())
        .def_rw("value", &Node::value)
        .def_rw("next", &Node::next)
        .def("copy_next", [](Node &self, Node &other) { self.next = other.next; })
        .def("borrowed", [](nb::pointer_and_handle<Node> self) {
            return nb::inst_reference(nb::type<Node>(), self.p);
        });

    using E = Everything;
    nb::class_<E>(m, "Everything",
                  collectable<&E::action, &E::list, &E::topics, &E::maybe, &E::either,
                              &E::tuple, &E::array, &E::raw_array, &E::queue, &E::nodes,
                              &E::unique, &E::inner, &E::shared_inner,
                              &E::Inner::action, &E::Inner::deeper>())
        .def(nb::init<>())
        .def("in_action", [](E &e, Action f) { e.action = f; })
        .def("in_list", [](E &e, nb::object f) { e.list = {nb::object(), f}; })
        .def("in_topics", [](E &e, Action f) { e.topics["a"] = {nullptr, [] {}, f}; })
        .def("in_maybe", [](E &e, nb::callable f) { e.maybe = f; })
        .def("in_either", [](E &e, nb::object f) { e.either = f; })
        .def("in_tuple", [](E &e, nb::object f) { std::get<1>(e.tuple).second = f; })
        .def("in_array", [](E &e, nb::object f) { e.array[1] = f; })
        .def("in_raw_array", [](E &e, nb::object f) { e.raw_array[1] = f; })
        .def("in_queue", [](E &e, Action f) { e.queue.push(f); })
        .def("in_inner",
             [](E &e, Action f) { e.inner.deeper.reset(new E::Inner{f, {}}); })
        .def("in_shared_inner",
             [](E &e, Action f) { e.shared_inner.reset(new E::Inner{f, {}}); })
        .def("share_inner", [](E &e, E &other) { e.shared_inner = other.shared_inner; })
        .def("add_copies",
             [](E &e, std::shared_ptr<Node> node) { e.nodes.assign(3, node); })
        .def("take",
             [](E &e, decltype(E::unique) node) { e.unique = std::move(node); });

    nb::class_<Frozen>(m, "Frozen", collectable<&Frozen::value>())
        .def(nb::init<nb::object>());
    bind_tagged<Across>(m, "Across");
    bind_tagged<Offset>(m, "Offset");
    bind_tagged<Virtual>(m, "Virtual");

    bind_extended<Child, Node>(m, "Child", collectable<&Child::extra>());
    bind_extended<Relisted, Node>(m, "Relisted",
                                  collectable<&Relisted::extra, &Node::value>());
    nb::class_<Dynamic, Node>(m, "Dynamic", collectable<>(), nb::dynamic_attr(),
                              nb::is_weak_referenceable())
        .def(nb::init<>());
    bind_extended<Middle, Dynamic>(m, "Middle", collectable<&Middle::extra>());
    nb::class_<Last, Middle>(m, "Last", collectable<>()).def(nb::init<>());

    nb::class_<Manual>(m, "Manual", nb::type_slots(manual_slots))
        .def_rw("value", &Manual::value);
    bind_extended<OverManual, Manual>(m, "OverManual",
                                      collectable<&OverManual::extra>());

    struct Stranger {};
    nb::class_<Stranger>(m, "Stranger", collectable<&Tagged::value>())
        .def(nb::init<>());
    m.def("clashing_slots", [] { collectable<>(manual_slots); });
}
