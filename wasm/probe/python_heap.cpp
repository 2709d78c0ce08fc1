// Reports the death of each Python object that C++ has seen.
#include "allocators.h"
#include "shadow.h"

namespace bindlab_probe {

static PyMemAllocatorEx python_allocator;

// The collector's header, and a managed dictionary's, come before the object.
constexpr size_t header_sizes[] = {0, 8, 16};

static void free_object(void *context, void *block) {
    bool seen = false;
    for (size_t header : header_sizes)
        seen |= has(static_cast<char *>(block) + header, watched);
    if (seen && bindlab_holds_back(block))
        return;
    // Leaks are explained after the exit, from names that the exit frees.
    if (!shared->exiting)
        python_allocator.free(context, block);
}

static void forget(void *object) {
    if (uint8_t *flags = flags_at(object))
        *flags &= ~(watched | stale);
}

// A str or a tuple with one reference may be resized in place of a copy.
static void *resize_object(void *context, void *block, size_t size) {
    void *moved = python_allocator.realloc(context, block, size);
    if (block && moved != block) {
        forget(block);
        forget(static_cast<char *>(block) + header_sizes[1]);
    }
    return moved;
}

static int trace_object(PyObject *object, PyRefTracerEvent event, void *) {
    if (event == PyRefTracer_DESTROY && has(object, watched))
        bindlab_dying(object);
    if (event != PyRefTracer_CREATE)
        return 0;
    // A free list reuses an object's memory without freeing it.
    forget(object);
    // C++ sees such an array, as a converted argument, without being passed it.
    if (shared->running_calls && is_named(Py_TYPE(object), "numpy.ndarray"))
        bindlab_made_array(object);
    return 0;
}

static void watch_python_heap() {
    Padding<PYMEM_DOMAIN_OBJ, 0>::install();
    watch_allocator(PYMEM_DOMAIN_OBJ, python_allocator, free_object, resize_object);
    PyRefTracer_SetTracer(trace_object, nullptr);
}

} // namespace bindlab_probe
