#include <bindlab/init.h>
#include <nanobind/stl/string.h>
#include <nanobind/trampoline.h>

#include <memory>

#include "counted.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace {

class alignas(32) Pinned : public Counted<Pinned> {
public:
    static Pinned open(int value, int scale) {
        if (value < 0)
            throw std::invalid_argument("negative");
        return Pinned(value * scale);
    }
    static Pinned zero() noexcept { return Pinned(0); }

    Pinned(Pinned &&) = delete;
    static void *operator new(size_t) = delete;

    const int value;
    const Pinned *const birthplace = this;

private:
    explicit Pinned(int given) : value(given) {}
};

struct View {
    const Pinned *target;
};

template <int N> struct Voice {
    explicit Voice(int given) : pitch(given) {}
    virtual ~Voice() = default;
    virtual int sing() const { return pitch; }
    int pitch;
};

template <int N> struct PyVoice : Voice<N> {
    NB_TRAMPOLINE(Voice<N>);
    int sing() const override { NB_OVERRIDE(sing); }
};

struct PyMoved : Voice<3> {
    NB_TRAMPOLINE(Voice<3>);
    explicit PyMoved(Voice<3> &&voice) : Voice<3>(std::move(voice)) {}
    int sing() const override { NB_OVERRIDE(sing); }
};

struct Abstract {
    virtual ~Abstract() = default;
    virtual int sing() const = 0;
};

struct PyAbstract : Abstract {
    NB_TRAMPOLINE(Abstract);
    int sing() const override { NB_OVERRIDE_PURE(sing); }
};

template <typename Type, typename Alias>
auto singer(nb::handle scope, const char *name) {
    return nb::class_<Type, Alias>(scope, name)
        .def("sing_in_cpp", [](const Type &self) { return self.sing(); })
        .def("sing", &Type::sing)
        .def("is_trampoline",
             [](Type &self) { return dynamic_cast<Alias *>(&self) != nullptr; });
}

} // namespace

NB_MODULE(with_init, m) {
    m.def("alive", [] { return Pinned::alive; });
    nb::class_<Pinned>(m, "Pinned")
        .def(bindlab::init(Pinned::zero))
        .def(bindlab::init(&Pinned::open), "value"_a, nb::kw_only(), "scale"_a = 1,
             "Open one.", nb::call_guard<nb::gil_scoped_release>())
        .def(bindlab::init([calls = std::make_unique<int>(0),
                            step = 0](std::string &&text) mutable {
                 return Pinned::open(int(text.size()), *calls += ++step);
             }),
             "text"_a)
        .def_ro("value", &Pinned::value)
        .def("is_in_place", [](Pinned &self) {
            return self.birthplace == &self && uintptr_t(&self) % 32 == 0;
        });

    nb::class_<View>(m, "View")
        .def(bindlab::init([](const Pinned *target) { return View{target}; }),
             "target"_a.none(), nb::keep_alive<1, 2>())
        .def("read", [](View &self) { return self.target ? self.target->value : -1; });

    singer<Voice<1>, PyVoice<1>>(m, "One").def(
        bindlab::init([](int pitch) { return PyVoice<1>(pitch); }));
    singer<Voice<2>, PyVoice<2>>(m, "Two").def(
        bindlab::init([](int pitch) { return Voice<2>(pitch); },
                      [](int pitch) { return PyVoice<2>(pitch); }));
    singer<Voice<3>, PyMoved>(m, "Moved").def(bindlab::init([](int pitch) {
        return Voice<3>(pitch);
    }));
    singer<Abstract, PyAbstract>(m, "Abstract").def(bindlab::init([] {
        return PyAbstract();
    }));
}
