#include <nanobind/eval.h>
#include <nanobind/nanobind.h>

namespace nb = nanobind;
using namespace nb::literals;

static nb::list tabulate(nb::str formula, int count) {
    nb::dict scope;
    nb::exec("from math import *", scope);
    nb::list values;
    for (int n = 0; n < count; ++n) {
        scope["n"] = n;
        values.append(nb::cast<double>(nb::eval(formula, scope)));
    }
    return values;
}

static int read_width(nb::str settings) {
    nb::dict scope;
    // A literal that starts with a newline has its indentation taken off.
    nb::exec(R"(
        def inches(count):
            return round(count * 96)

        width = inches(1)
    )",
             scope);
    nb::exec(settings, scope);

    int width;
    if (!nb::try_cast(scope["width"], width))
        throw nb::type_error("`width` must be an int");
    return width;
}

// No source text is needed to call Python, and values stay values.
static nb::object abridge(nb::str text, int width) {
    nb::object shorten = nb::module_::import_("textwrap").attr("shorten");
    return shorten(text, width, "placeholder"_a = "...");
}

NB_MODULE(evaluating, m) {
    m.doc() = "Python code that C++ runs.";

    m.def("tabulate", &tabulate, "formula"_a, "count"_a,
          "Evaluate `formula` for each `n` below `count`.");
    m.def("read_width", &read_width, "settings"_a,
          "Run `settings`, and return the `width` that they leave.");
    m.def(
        "peek", [](nb::str expression) { return nb::eval(expression); }, "expression"_a,
        "Evaluate `expression` with no scope of its own.");
    m.def("abridge", &abridge, "text"_a, "width"_a, "Shorten `text` to `width`.");
}
