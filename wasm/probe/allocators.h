#pragma once
#include <Python.h>

namespace bindlab_probe {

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
