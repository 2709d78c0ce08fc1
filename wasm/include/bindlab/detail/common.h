// What bindlab's headers share. Nothing in bindlab::detail is public.
// SPDX-License-Identifier: MIT
#pragma once

#include <nanobind/nanobind.h>

#include <cstring>

#define BINDLAB_NANOBIND_SINCE(major, minor)                                           \
    (NB_VERSION_MAJOR * 1000 + NB_VERSION_MINOR >= (major) * 1000 + (minor))

#if !BINDLAB_NANOBIND_SINCE(2, 2)
#error "bindlab's headers need nanobind 2.2 or later"
#endif

// Hidden, as nanobind is, so that each extension has its own statics.
#if defined(__GNUC__) && !defined(_WIN32)
#define BINDLAB_NAMESPACE bindlab __attribute__((visibility("hidden")))
#else
#define BINDLAB_NAMESPACE bindlab
#endif

namespace BINDLAB_NAMESPACE {
namespace detail {

namespace nb = ::nanobind;

template <typename...> inline constexpr bool never = false;

inline nb::object checked(PyObject *result) {
    if (!result)
        throw nb::python_error();
    return nb::steal(result);
}

inline PyTypeObject *base_of(PyTypeObject *type) noexcept {
    return static_cast<PyTypeObject *>(PyType_GetSlot(type, Py_tp_base));
}

// Never destroyed, since other statics and other threads may use it during the exit.
template <typename T> T &lasting() {
    static T *const instance = new T;
    return *instance;
}

// Gives a variable a value until the end of the scope.
template <typename T> class scoped_value {
public:
    scoped_value(T &variable, T value) noexcept
        : variable_(variable), before_(std::exchange(variable, value)) {}
    scoped_value(const scoped_value &) = delete;
    scoped_value &operator=(const scoped_value &) = delete;
    ~scoped_value() { variable_ = before_; }

private:
    T &variable_;
    T before_;
};

// The base of a type that owns one reference, and lets gc.h see and drop it.
class reference_holder {
public:
    struct access {
        template <typename T> static PyObject *get(const T &holder) noexcept {
            return holder.held_reference();
        }
        template <typename T> static void drop(T &holder) noexcept {
            holder.drop_reference();
        }
    };
};

} // namespace detail
} // namespace BINDLAB_NAMESPACE
