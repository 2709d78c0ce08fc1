#include <pybind11/pybind11.h>

#include <memory>
#include <string>

namespace py = pybind11;
using namespace py::literals;

struct Style {
    virtual ~Style() = default;
    virtual std::string prefix() const = 0;
    virtual std::string line(const std::string &text) const { return prefix() + text; }
};

struct Filter {
    virtual ~Filter() = default;
    virtual bool allows(const std::string &) const { return true; }
};

// Knows nothing of Python.
struct Log {
    std::shared_ptr<Style> style;
    std::shared_ptr<Filter> filter;

    std::string write(const std::string &text) const {
        return style->line(!filter || filter->allows(text) ? text : "(hidden)");
    }
};

// py::smart_holder requires the second base.
struct PyStyle : Style, py::trampoline_self_life_support {
    std::string prefix() const override {
        PYBIND11_OVERRIDE_PURE(std::string, Style, prefix);
    }
    std::string line(const std::string &text) const override {
        PYBIND11_OVERRIDE(std::string, Style, line, text);
    }
};

struct PyFilter : Filter {
    bool allows(const std::string &text) const override {
        PYBIND11_OVERRIDE(bool, Filter, allows, text);
    }
};

PYBIND11_MODULE(overrides, m) {
    m.doc() = "C++ virtual functions that Python overrides.";

    py::class_<Style, PyStyle, py::smart_holder>(m, "Style")
        .def(py::init<>())
        .def("line", &Style::line, "text"_a, "Put `prefix()` before the text.");

    // With this holder, C++ keeps only its own half of a Python subclass.
    py::class_<Filter, PyFilter, std::shared_ptr<Filter>>(m, "Filter")
        .def(py::init<>());

    py::class_<Log>(m, "Log", "Calls a style and a filter, from C++.")
        .def(py::init<std::shared_ptr<Style>, std::shared_ptr<Filter>>(), "style"_a,
             "filter"_a = py::none())
        .def("write", &Log::write, "text"_a, "Return a line of the log.");
}
