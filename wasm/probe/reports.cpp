// The reports that every binding library makes alike.
#include "shadow.h"

using namespace bindlab_probe;

void bindlab_report_access(const void *pointer) {
    check_access(pointer);
}

void bindlab_report_use(PyObject *wrapper) {
    if (has(wrapper, stale))
        bindlab_used_stale(wrapper);
}

void bindlab_report_callback(PyObject *callee, PyObject *const *args, size_t count,
                             bool by_name) {
    check_access(callee);
    for (size_t i = 0; i < count; ++i)
        check_access(args[i]);
    bindlab_callback_begins(callee, args, count, by_name);
}

void bindlab_report_end(PyObject *result) {
    PyObject *exception = PyErr_GetRaisedException();
    bindlab_call_ends(result, exception);
    PyErr_SetRaisedException(exception);
}
