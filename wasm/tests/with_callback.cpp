#include <bindlab/callback.h>
#include <bindlab/gc.h>
#include <nanobind/stl/optional.h>

#include <thread>

#include "counted.h"

namespace nb = nanobind;
using namespace nb::literals;
using bindlab::call_c;
using bindlab::release_callback;
using bindlab::retain_callback;

namespace {

using Listener = bindlab::callback<void(int)>;
using Handler = int (*)(int);
using Small = bindlab::callback<Handler, -1, 3>;

struct Source : Counted<Source> {
    using Entry = std::pair<void (*)(void *, int), void *>;
    std::vector<Entry> entries;
    bool emits_at_the_end = false;

    bool add(Entry entry) {
        if (std::count(entries.begin(), entries.end(), entry))
            return false;
        if (entries.size() == 3)
            throw std::length_error("full");
        entries.push_back(entry);
        return true;
    }
    bool remove(Entry entry) {
        const auto found = std::find(entries.begin(), entries.end(), entry);
        return found != entries.end() && (entries.erase(found), true);
    }
    // Over a copy, so it also calls those that were removed meanwhile.
    void emit(int value) noexcept {
        for (const Entry &entry : std::vector<Entry>(entries))
            entry.first(entry.second, value);
    }
    ~Source() {
        if (emits_at_the_end)
            emit(0);
    }
};

struct Slot : Counted<Source> {
    Small handler;
};

struct NoDict {};
struct Unbound {};

std::vector<Handler> handlers;
std::vector<int> answers;
Small kept;

// Like C, it ends the process if an exception reaches it.
int ask_all(int value) noexcept {
    answers.clear();
    for (const Handler handler : std::vector<Handler>(handlers))
        answers.push_back(handler(value));
    return int(answers.size());
}

} // namespace

NB_MODULE(with_callback, m) {
    m.def("alive", [] { return Source::alive; });
    const auto add = [](Source &s, Listener f) {
        return s.add({f.context_first, f.context()});
    };
    nb::class_<Source>(m, "Source", nb::dynamic_attr())
        .def(nb::init<>())
        .def_rw("emits_at_the_end", &Source::emits_at_the_end)
        .def("add", add, "listener"_a, retain_callback<1, 2>())
        .def(
            "add_and_emit",
            [add](Source &s, const Listener &f) {
                add(s, f);
                s.emit(0);
            },
            retain_callback<1, 2>(), nb::call_guard<nb::gil_scoped_release>())
        .def(
            "add_unbound",
            [add](Source &s, Listener f) { return add(s, f), Unbound(); },
            retain_callback<1, 2>())
        .def("add_unretained", add)
        .def(
            "remove",
            [](Source &s, Listener f) {
                return s.remove({f.context_first, f.context()});
            },
            release_callback<1, 2>())
        .def("emit", [](Source &s, int value) { call_c(&Source::emit, s, value); })
        .def("emit_unguarded", &Source::emit);
    nb::class_<NoDict>(m, "NoDict")
        .def(nb::init<>())
        .def("add", [](NoDict &, Listener) {}, retain_callback<1, 2>());
    nb::class_<Slot>(m, "Slot", bindlab::collectable<&Slot::handler>())
        .def(nb::init<>())
        .def_rw("handler", &Slot::handler, nb::for_setter(nb::arg("value").none()))
        .def("copy", [](const Slot &slot) { return slot; })
        .def("call", [](Slot &slot, int x) {
            return slot.handler ? slot.handler.bare()(x) : 0;
        });

    m.def(
        "register", [](Small f) { handlers.push_back(f.bare()); },
        retain_callback<1>());
    m.def(
        "unregister",
        [](Small f) {
            const auto found = std::find(handlers.begin(), handlers.end(), f.bare());
            return found != handlers.end() && (handlers.erase(found), true);
        },
        release_callback<1>());
    m.def("ask", [](int value) { return call_c(ask_all, value); });
    m.def("ask_and_throw", [] {
        call_c([] {
            ask_all(0);
            throw std::runtime_error("the library failed");
        });
    });
    m.def("answer", [](size_t i) { return answers.at(i); });
    m.def("keep", [](std::optional<Small> f) { kept = f.value_or(Small()); });
    m.def("call_kept", [](int value) { return kept.bare()(value); });
    m.def("measure", [](bindlab::callback<double(const char *, float) noexcept> f,
                        nb::bytes text) {
        return call_c(f.context_last, text.c_str(), 0.5f, f.context());
    });

#ifndef __EMSCRIPTEN__
    m.def(
        "ask_from_thread", [](int value) { std::thread(ask_all, value).join(); },
        nb::call_guard<nb::gil_scoped_release>());
    m.def("call_for_ever", [] {
        std::thread([handler = kept.bare()] {
            for (;;)
                handler(0);
        }).detach();
    });
    m.def("call_after_python", [] {
        static const Handler handler = kept.bare();
        std::atexit([] { std::printf("%d\n", handler(0)); });
    });
#endif
}
