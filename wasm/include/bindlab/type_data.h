// bindlab::type_data<Data>(type): a C++ object for each bound class, and a new one for
// each Python subclass. It is made at first use, and destroyed with the class.
//
//     ++bindlab::type_data<Census>(self.type()).instances;
//
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/releases.h>

namespace BINDLAB_NAMESPACE {
namespace detail {

// Unique to one Data in one extension, which a type's name is not.
template <typename Data> inline char type_data_tag = 0;

template <typename Data> Data new_type_data([[maybe_unused]] nb::handle type) {
    if constexpr (std::is_default_constructible_v<Data>)
        return Data();
    else
        return Data(type);
}

// A Data that is itself bound lives in a wrapper, where the collector can see it.
template <typename Data> nb::object new_type_data_owner(nb::handle type) {
    const nb::handle bound = nb::type<Data>();
    if (bound.is_valid() && nb::type_check(bound)) {
        nb::object wrapper = nb::inst_alloc(bound);
        ::new (nb::inst_ptr<void>(wrapper)) Data(new_type_data<Data>(type));
        nb::inst_mark_ready(wrapper);
        return wrapper;
    }
    struct box {
        Data data;
    };
    box *const made = new box{new_type_data<Data>(type)};
    try {
        return nb::capsule(made,
                           [](void *p) noexcept { delete static_cast<box *>(p); });
    } catch (...) {
        delete made;
        throw;
    }
}

inline void *find_type_data(nb::handle type, const void *tag,
                            nb::object (*make)(nb::handle)) {
    if (!type.is_valid() || !nb::type_check(type))
        nb::raise_type_error(
            "bindlab::type_data needs a bound class or a subclass of one, and got %s",
            type.is_valid() ? nb::repr(type).c_str() : "a class that is not bound yet");

    // The class's own dictionary, so that nothing is inherited. The class is in the key
    // too, since a decorator may copy the dictionary to another.
    const nb::dict attributes = dict_of(type);
    const nb::object key =
        checked(PyUnicode_FromFormat("_bindlab_data_%p_%p", tag, type.ptr()));
    nb::object owner = nb::borrow(PyDict_GetItem(attributes.ptr(), key.ptr()));
    if (!owner.is_valid()) {
        // The constructor may have let other code in, which got there first.
        owner = attributes.attr("setdefault")(key, make(type));
        PyType_Modified(reinterpret_cast<PyTypeObject *>(type.ptr()));
    }
    return nb::inst_check(owner) ? nb::inst_ptr<void>(owner)
                                 : nb::cast<nb::capsule>(owner).data();
}

} // namespace detail

// Data is made by its default constructor, or else from the class, as an nb::handle.
template <typename Data> Data &type_data(nanobind::handle type) {
    using Plain = std::remove_cv_t<Data>;
    if constexpr (std::is_object_v<Plain> && !std::is_array_v<Plain> &&
                  (std::is_default_constructible_v<Plain> ||
                   std::is_constructible_v<Plain, nanobind::handle>)) {
        return *static_cast<Data *>(detail::find_type_data(
            type, &detail::type_data_tag<Plain>, detail::new_type_data_owner<Plain>));
    } else {
        static_assert(
            detail::never<Data>,
            "bindlab::type_data<Data>: Data needs a public destructor, and "
            "a constructor that takes nothing or the class as an nb::handle.");
        std::abort();
    }
}

} // namespace BINDLAB_NAMESPACE
