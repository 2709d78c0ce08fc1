// Compiled after a source's own includes, to warm the compiler on what bindings usually
// need.
struct Rehearsed {
    int value = 0;
    int next() { return ++value; }
};

#if defined(NB_MODULE)
NB_MODULE(rehearsal, m) {
    m.def(
        "sum", [](int a, double b) { return a + b; }, nanobind::arg("a"),
        nanobind::arg("b") = 1);
    nanobind::class_<Rehearsed>(m, "Rehearsed")
        .def(nanobind::init<int>())
        .def("next", &Rehearsed::next)
        .def_rw("value", &Rehearsed::value);
}
#elif defined(PYBIND11_MODULE)
PYBIND11_MODULE(rehearsal, m) {
    pybind11::class_<Rehearsed>(m, "Rehearsed").def("next", &Rehearsed::next);
}
#endif
