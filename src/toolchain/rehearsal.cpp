// Compiled after a source's own includes, to warm the compiler on what bindings usually
// need.
#ifdef NB_MODULE
struct Rehearsed {
    int value = 0;
    int next() { return ++value; }
};

NB_MODULE(rehearsal, m) {
    m.def(
        "sum", [](int a, double b) { return a + b; }, nanobind::arg("a"),
        nanobind::arg("b") = 1);
    nanobind::class_<Rehearsed>(m, "Rehearsed")
        .def(nanobind::init<int>())
        .def("next", &Rehearsed::next)
        .def_rw("value", &Rehearsed::value);
}
#endif
