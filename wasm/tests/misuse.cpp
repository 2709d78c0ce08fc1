// Each comment that starts with "says:" is a static_assert that the code below it
// meets.
#include <bindlab/callback.h>
#include <bindlab/gc.h>
#include <bindlab/init.h>
#include <bindlab/ownership.h>
#include <bindlab/references.h>
#include <bindlab/type_data.h>
#include <bindlab/vectorize.h>
#include <nanobind/trampoline.h>

namespace nb = nanobind;

struct Plain {
    int number;
    nb::handle handle;
    nb::object object;
    void method() {}
};

struct Base {
    virtual ~Base() = default;
};

struct PyBase : Base {
    NB_TRAMPOLINE(Base);
};

class Immortal {
    ~Immortal();
};

struct Needy {
    Needy(int, int);
};

void references(nb::module_ m) {
    // says: the function has no argument I
    m.def("f", [](int) {}, bindlab::elements_keep_alive<0>());
    // says: the function has no argument I
    m.def("f", [](int) {}, bindlab::elements_keep_alive<2>());
}

void init(nb::class_<Plain> plain, nb::class_<Base, PyBase> base) {
    // says: a factory must be a function or a lambda with one signature
    plain.def(bindlab::init([](auto) { return Plain(); }));
    // says: by value. For a pointer, use nb::new_
    plain.def(bindlab::init([] { return new Plain(); }));
    // says: a Python subclass needs the trampoline
    base.def(bindlab::init([] { return Base(); }));
    // says: a second factory is only for a class that is bound with a trampoline
    plain.def(bindlab::init([] { return Plain(); }, [] { return Plain(); }));
    // says: the second factory must return the trampoline
    base.def(bindlab::init([] { return Base(); }, [] { return Base(); }));
    // says: both factories must take the same parameters
    base.def(bindlab::init([] { return Base(); }, [](int) { return PyBase(); }));
}

void ownership(nb::module_ m, Immortal *immortal, bindlab::owned<Base> &named) {
    // says: the pointer must be to a class that is bound
    (void)bindlab::owned(new int);
    // says: cannot delete a class whose destructor is not public
    (void)bindlab::owned(immortal);
    // says: bindlab::owned is for results
    m.def("f", [](bindlab::owned<Plain>) {});
    // says: can be handed over only once
    nb::cast(named);
}

void collectable() {
    // says: takes pointers to data members
    bindlab::collectable<&Plain::method>();
    // says: a member cannot own a Python object
    bindlab::collectable<&Plain::number>();
    // says: a member cannot own a Python object
    bindlab::collectable<&Plain::handle>();
    // says: a member is listed twice
    bindlab::collectable<&Plain::object, &Plain::object>();
}

void type_data(nb::handle type) {
    // says: a constructor that takes nothing or the class
    bindlab::type_data<Needy>(type);
}

void vectorize(nb::module_ m) {
    // says: vectorize needs a function, a member function or a lambda
    m.def("f", bindlab::vectorize([](auto x) { return x; }));
    // says: must return a number
    m.def("f", bindlab::vectorize([](int) { return Plain(); }));
    // says: no parameter that is a number
    m.def("f", bindlab::vectorize([](Plain &) { return 0; }));
    // says: no arrays of long double
    m.def("f", bindlab::vectorize([](long double) { return 0; }));
    // says: arrays are only read
    m.def("f", bindlab::vectorize([](int &x) { return x; }));
    // says: so it cannot be moved
    m.def("f", bindlab::vectorize([](Plain &&, int x) { return x; }));
}

void callback(nb::module_ m) {
    // says: needs a function type with fixed parameters
    (void)sizeof(bindlab::callback<void(int, ...)>);
    // says: the result cannot be a pointer
    (void)sizeof(bindlab::callback<const char *()>);
    // says: the result needs a default constructor
    (void)sizeof(bindlab::callback<Needy()>);
    // says: only a number or an enum can be given a result for errors
    (void)sizeof(bindlab::callback<void(), -1>);
    // says: the capacity must be at least 1
    (void)sizeof(bindlab::callback<void(), 0, 0>);
    // says: different arguments of the function
    m.def("f", [](int) {}, bindlab::retain_callback<1, 2>());
    // says: different arguments of the function
    m.def("f", [](int) {}, bindlab::release_callback<0>());
}
