#include <bindlab/ostream.h>

#include <sstream>
#include <thread>
#include <vector>

namespace nb = nanobind;
using bindlab::redirect_output;

namespace {

void write_bytes(const nb::bytes &text) {
    std::cout.write(text.c_str(), std::streamsize(text.size()));
}

// What reaches the stream's own buffer during a call.
nb::str unredirected(const nb::callable &during) {
    std::ostringstream kept;
    std::streambuf *const before = std::cout.rdbuf(kept.rdbuf());
    during();
    const bool is_restored = std::cout.rdbuf(before) == kept.rdbuf();
    return nb::str(is_restored && std::cout.good() ? kept.str().c_str() : "broken");
}

} // namespace

NB_MODULE(with_ostream, m) {
    const nb::call_guard<redirect_output> guard;
    bindlab::bind_redirect_output(m);
    bindlab::bind_redirect_output(m, "again");
    m.def("write", write_bytes);
    m.def("flush", [] { std::cout.flush(); });
    m.def("unredirected", unredirected);
    m.def("mute", [](bool is_muted) {
        std::cout.clear(is_muted ? std::ios::failbit : std::ios::goodbit);
    });
    m.def(
        "report",
        [](const nb::callable &between) {
            std::cout << "out " << 1.5 << ' ';
            std::cerr << "err ";
            between();
            std::clog << "log";
            std::cout << "end" << std::endl;
        },
        guard);
    m.def(
        "with_error_set",
        [] {
            PyErr_SetString(PyExc_KeyError, "pending");
            std::cout << "still" << std::flush;
            throw nb::python_error();
        },
        guard);
    const auto plain = [] { std::cout << "x"; };
    m.def("release_first", plain,
          nb::call_guard<nb::gil_scoped_release, redirect_output>());
    m.def("release_last", plain,
          nb::call_guard<redirect_output, nb::gil_scoped_release>());
#ifndef __EMSCRIPTEN__
    m.def(
        "from_threads",
        [] {
            std::vector<std::thread> threads;
            for (int i = 0; i < 4; ++i)
                threads.emplace_back([] {
                    for (int n = 0; n < 100; ++n)
                        std::cout.put('\xc3').put('\xa9');
                });
            for (std::thread &thread : threads)
                thread.join();
        },
        nb::call_guard<redirect_output, nb::gil_scoped_release>());
#endif
}
