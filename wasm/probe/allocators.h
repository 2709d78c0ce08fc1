#pragma once

#include "blocks.h"

namespace bindlab_probe {

// strcmp would be a call that the probe checks.
inline bool is_named(PyTypeObject *type, const char *name) {
    const char *own = type->tp_name;
    for (; *own && *own == *name; ++own)
        ++name;
    return *own == *name;
}

// Leaves a gap after each of a domain's blocks, where a stray access harms nothing.
template <PyMemAllocatorDomain domain, size_t gap> struct Padding {
    static inline PyMemAllocatorEx own;

    static size_t padded(size_t size) { return std::max(size, size + gap); }

    static void install() {
        PyMem_GetAllocator(domain, &own);
        PyMemAllocatorEx padding = {
            own.ctx,
            [](void *context, size_t size) {
                return with_room([=] { return own.malloc(context, padded(size)); });
            },
            // Python has checked the product.
            [](void *context, size_t count, size_t each) {
                return with_room(
                    [=] { return own.calloc(context, padded(count * each), 1); });
            },
            [](void *context, void *block, size_t size) {
                return with_room(
                    [=] { return own.realloc(context, block, padded(size)); });
            },
            [](void *context, void *block) {
                repair_heap();
                own.free(context, block);
            }};
        PyMem_SetAllocator(domain, &padding);
    }
};

// Replaces a domain's free and realloc. Its own are kept in `original`.
inline void watch_allocator(PyMemAllocatorDomain domain, PyMemAllocatorEx &original,
                            decltype(PyMemAllocatorEx::free) on_free,
                            decltype(PyMemAllocatorEx::realloc) on_resize) {
    PyMem_GetAllocator(domain, &original);
    PyMemAllocatorEx watching = original;
    watching.free = on_free;
    watching.realloc = on_resize;
    PyMem_SetAllocator(domain, &watching);
}

} // namespace bindlab_probe
