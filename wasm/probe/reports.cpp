// The reports that every binding library makes alike.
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

void bindlab_report_callback(PyObject *callee, PyObject *const *args, size_t count,
                             bool by_name, uint32_t owned) {
    bindlab_report_access(callee);
    for (size_t i = 0; i < count; ++i)
        bindlab_report_access(args[i]);
    bindlab_callback_begins(callee, args, count, by_name, owned);
}

void bindlab_report_embedded(PyObject *wrapper, void *unconstructed, size_t size) {
    // One that the collector follows is zeroed, and has more than its object.
    if (PyObject_IS_GC(wrapper))
        return;
    if (unconstructed)
        leave_unwritten(address_of(unconstructed), size);
    const size_t used = Py_TYPE(wrapper)->tp_basicsize;
    mark(address_of(wrapper) + used, real_usable_size(wrapper) + block_header - used,
         forbidden);
    // So that the inspector hears of its death, and takes the marks away.
    if (uint8_t *flags = flags_at(wrapper))
        *flags |= watched;
}

void bindlab_report_end(PyObject *result) {
    PyObject *exception = PyErr_GetRaisedException();
    bindlab_call_ends(result, exception);
    PyErr_SetRaisedException(exception);
}
