// The reports that every binding library makes alike.
#include "blocks.h"
#include "unwritten.h"

using namespace bindlab_probe;

void bindlab_report_access(const void *pointer) {
    if (has(pointer, freed))
        bindlab_touched(address_of(pointer), address_of(pointer), 1, bindlab_read);
}

void bindlab_report_use(PyObject *wrapper) {
    if (has(wrapper, stale))
        bindlab_used_stale(wrapper);
}

void bindlab_report_embedded(PyObject *wrapper, void *unconstructed, size_t size) {
    // A wrapper that the collector follows is zeroed, and has more than its object.
    if (PyObject_IS_GC(wrapper))
        return;
    if (unconstructed)
        leave_unwritten(address_of(unconstructed), size);
    const size_t used = Py_TYPE(wrapper)->tp_basicsize;
    mark(address_of(wrapper) + used, real_usable_size(wrapper) + block_header - used,
         forbidden);
    // The marks are taken away after the wrapper's death.
    watch(wrapper);
}
