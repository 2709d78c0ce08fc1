#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

namespace nb = nanobind;
using namespace nb::literals;

// The library: an interface, one implementation, and two users.
struct Sink {
    virtual ~Sink() = default;
    virtual void write(const std::string &text) = 0;
};

struct ByteCounter : Sink {
    size_t bytes = 0;
    void write(const std::string &text) override { bytes += text.size(); }
};

void count_down(int from, Sink &sink) {
    for (int number = from; number > 0; --number)
        sink.write(std::to_string(number) + " ");
}

struct Log {
    explicit Log(Sink &sink) : sink(sink) {}
    void add(const std::string &line) { sink.write(line + "\n"); }
    Sink &sink;
};

// An nb::object that a function accepts only if it passes the check.
struct Writable : nb::object {
    static bool has_write(nb::handle object) { return nb::hasattr(object, "write"); }
    NB_OBJECT_DEFAULT(Writable, object, "_typeshed.SupportsWrite[str]", has_write)
};

struct SinkAdapter : Sink {
    explicit SinkAdapter(Writable target) : target(std::move(target)) {}

    void write(const std::string &text) override {
        nb::gil_scoped_acquire lock; // A library may call from any thread.
        target.attr("write")(text);
    }

    nb::object target;
};

NB_MODULE(duck_typing, m) {
    m.doc() = "Any Python object with the right method, as a C++ abstract base.";

    nb::class_<Sink, SinkAdapter>(m, "Sink", "Somewhere to write text.")
        .def(nb::init_implicit<Writable>(), "target"_a, "Write to `target`.");

    nb::class_<ByteCounter, Sink>(m, "ByteCounter", "A sink written in C++.")
        .def(nb::init<>())
        .def_ro("bytes", &ByteCounter::bytes);

    m.def("count_down", &count_down, "start"_a, "sink"_a, "Write the numbers to 1.");

    nb::class_<Log>(m, "Log", "Keeps a sink, and writes lines to it.")
        .def(nb::init<Sink &>(), "sink"_a, nb::keep_alive<1, 2>())
        .def("add", &Log::add, "line"_a);
}
