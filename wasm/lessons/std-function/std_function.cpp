#include <nanobind/nanobind.h>
#include <nanobind/stl/function.h>

namespace nb = nanobind;
using namespace nb::literals;

using Curve = std::function<double(double)>;

double area(const Curve &curve, double from, double to, int slices) {
    double width = (to - from) / slices, sum = 0;
    for (int slice = 0; slice < slices; ++slice)
        sum += curve(from + (slice + 0.5) * width);
    return sum * width;
}

Curve shifted(Curve curve, double by) {
    if (by == 0)
        return curve;
    return [curve = std::move(curve), by](double x) { return curve(x - by); };
}

struct Progress {
    int step = 0;
    bool cancelled = false;
};

// `Argument` is how the callback gets the progress: by reference or by pointer.
template <typename Argument>
int work(int steps, const std::function<void(Argument)> &report) {
    Progress progress;
    while (progress.step < steps && !progress.cancelled) {
        ++progress.step;
        if (!report)
            continue;
        if constexpr (std::is_pointer_v<Argument>)
            report(&progress);
        else
            report(progress);
    }
    return progress.step;
}

NB_MODULE(std_function, m) {
    m.doc() = "Python callables in C++, and C++ closures in Python.";

    m.def("area", &area, "curve"_a, "start"_a, "end"_a, "slices"_a = 100,
          "Integrate `curve` by the midpoint rule.");
    m.def("shifted", &shifted, "curve"_a, "by"_a, "Return `curve`, moved right.");

    nb::class_<Progress>(m, "Progress")
        .def_ro("step", &Progress::step)
        .def_rw("cancelled", &Progress::cancelled);

    m.def("work_by_reference", &work<Progress &>, "steps"_a, "report"_a = nb::none(),
          "Report each step with a `Progress &`, and return the steps done.");
    m.def("work_by_pointer", &work<Progress *>, "steps"_a, "report"_a = nb::none(),
          "Report each step with a `Progress *`, and return the steps done.");
}
