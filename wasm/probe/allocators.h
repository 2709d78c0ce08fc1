#pragma once

#include "shadow.h"

namespace bindlab_probe {

// With no call that the probe checks.
inline bool is_named(PyTypeObject *type, const char *name) {
    const char *own = type->tp_name;
    for (; *own && *own == *name; ++own)
        ++name;
    return *own == *name;
}

// Leaves a gap after each of a domain's blocks, where a stray access harms nothing.
template <PyMemAllocatorDomain domain, size_t gap> struct Padding {
    static inline PyMemAllocatorEx own;

    // Whatever comes to the allocator comes by here.
    static size_t prepare(size_t size) {
        repair_heap();
        return std::max(size, size + gap);
    }

    static void install() {
        PyMem_GetAllocator(domain, &own);
        PyMemAllocatorEx padding = {
            own.ctx,
            [](void *context, size_t size) {
                return own.malloc(context, prepare(size));
            },
            // Python has checked the product.
            [](void *context, size_t count, size_t each) {
                return own.calloc(context, prepare(count * each), 1);
            },
            [](void *context, void *block, size_t size) {
                return own.realloc(context, block, prepare(size));
            },
            [](void *context, void *block) {
                repair_heap();
                own.free(context, block);
            }};
        PyMem_SetAllocator(domain, &padding);
    }
};

// Puts these two in place of a domain's own, which are kept in `original`.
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
