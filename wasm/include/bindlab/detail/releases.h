// What differs between the releases of nanobind that bindlab's headers work with.
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/common.h>

namespace BINDLAB_NAMESPACE {
namespace detail {

#if BINDLAB_NANOBIND_SINCE(3, 0)

using python_guard = nb::detail::cleanup_guard;

#else

// Holds the GIL, and is false if Python can no longer be entered.
class python_guard {
public:
    python_guard() noexcept
        : entered_(nb::is_alive() &&
                   (Py_IsInitialized() || PyGILState_GetThisThreadState())) {
        if (entered_)
            state_ = PyGILState_Ensure();
    }
    python_guard(const python_guard &) = delete;
    python_guard &operator=(const python_guard &) = delete;
    ~python_guard() {
        if (entered_)
            PyGILState_Release(state_);
    }
    explicit operator bool() const noexcept { return entered_; }

private:
    const bool entered_;
    PyGILState_STATE state_{};
};

#endif

// Not valid for an object that has none.
inline nb::dict dict_of(nb::handle object) noexcept {
#if BINDLAB_NANOBIND_SINCE(3, 0)
    return PyType_Check(object.ptr()) ? nb::type_dict(object) : nb::inst_dict(object);
#else
    const nb::error_scope pending;
    return nb::steal<nb::dict>(PyObject_GenericGetDict(object.ptr(), nullptr));
#endif
}

inline void keep_alive(nb::handle nurse, nb::handle patient) {
#if BINDLAB_NANOBIND_SINCE(3, 1)
    nb::keep_alive_obj(nurse, patient);
#elif BINDLAB_NANOBIND_SINCE(3, 0)
    NB_CALL(keep_alive_py)(NB_CTX, nurse.ptr(), patient.ptr());
#else
    nb::detail::keep_alive(nurse.ptr(), patient.ptr());
#endif
}

} // namespace detail
} // namespace BINDLAB_NAMESPACE
