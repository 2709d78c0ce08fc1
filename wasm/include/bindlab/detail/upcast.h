// Finds a base class inside an object whose own class is known only at run time.
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/common.h>

namespace BINDLAB_NAMESPACE {
namespace detail {

#if defined(__GXX_ABI_VERSION) && !defined(_MSC_VER)

// The type information of a class with bases, as the Itanium C++ ABI lays it out.
struct single_base_info {
    const void *vtable, *name;
    const std::type_info *base;
};

struct base_entry {
    const std::type_info *base;
    std::ptrdiff_t offset_and_flags;
};

struct many_bases_info {
    const void *vtable, *name;
    unsigned flags, count;
    base_entry first;
};

template <typename T> T read_at(const void *address, std::ptrdiff_t offset = 0) {
    T value;
    std::memcpy(&value, static_cast<const char *>(address) + offset, sizeof value);
    return value;
}

inline void *upcast(void *object, const std::type_info &from,
                    const std::type_info &to) noexcept {
    // By name, since each extension has its own copy of a class's type information.
    if (&from == &to || std::strcmp(from.name(), to.name()) == 0)
        return object;
    const char *const kind = typeid(from).name();
    if (std::strstr(kind, "__si_class_type_info"))
        return upcast(object, *read_at<single_base_info>(&from).base, to);
    if (!std::strstr(kind, "__vmi_class_type_info"))
        return nullptr;

    const unsigned count = read_at<many_bases_info>(&from).count;
    for (unsigned i = 0; i < count; ++i) {
        const auto [base, offset_and_flags] =
            read_at<base_entry>(&from, std::ptrdiff_t(offsetof(many_bases_info, first) +
                                                      i * sizeof(base_entry)));
        std::ptrdiff_t offset = offset_and_flags >> 8;
        // For a virtual base, that is where the virtual table has the real offset.
        if (offset_and_flags & 1)
            offset = read_at<std::ptrdiff_t>(read_at<const void *>(object), offset);
        if (void *found = upcast(static_cast<char *>(object) + offset, *base, to))
            return found;
    }
    return nullptr;
}

inline void *part_of(nb::handle wrapper, const std::type_info &part) noexcept {
    return upcast(nb::inst_ptr<void>(wrapper), nb::type_info(wrapper.type()), part);
}

#else

// Only bound bases are known here, and nanobind needs those to come first.
inline void *part_of(nb::handle wrapper, const std::type_info &part) noexcept {
    for (PyTypeObject *type = Py_TYPE(wrapper.ptr()); type && nb::type_check(type);
         type = base_of(type))
        if (nb::type_info(type) == part)
            return nb::inst_ptr<void>(wrapper);
    return nullptr;
}

#endif

} // namespace detail
} // namespace BINDLAB_NAMESPACE
