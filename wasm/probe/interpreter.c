// Reads frames in place. The public API would create frame objects, and the inspector
// asks from inside the allocator.
#define Py_BUILD_CORE
#include "interpreter.h"

#include <internal/pycore_dict.h>
#include <internal/pycore_interpframe.h>
#include <internal/pycore_object.h>

const size_t bindlab_instruction_offset = offsetof(_PyInterpreterFrame, instr_ptr);

// Each free asks for its line, so this is unrolled for each prefix.
__attribute__((always_inline)) static inline bool starts_with(PyObject *text,
                                                              const char *prefix) {
    const Py_ssize_t length = __builtin_strlen(prefix);
    if (PyUnicode_GET_LENGTH(text) < length)
        return false;
    const int kind = PyUnicode_KIND(text);
    const void *data = PyUnicode_DATA(text);
    Py_UCS4 difference = 0;
    if (kind == PyUnicode_1BYTE_KIND)
        for (Py_ssize_t i = 0; i < length; ++i)
            difference |= ((const Py_UCS1 *)data)[i] ^ prefix[i];
    else
        for (Py_ssize_t i = 0; i < length; ++i)
            difference |= PyUnicode_READ(kind, data, i) ^ prefix[i];
    return !difference;
}

static _PyInterpreterFrame *skip_library_frames(_PyInterpreterFrame *frame) {
    for (; frame; frame = frame->previous) {
        if (frame->owner >= FRAME_OWNED_BY_INTERPRETER)
            continue;
        PyObject *file = _PyFrame_GetCode(frame)->co_filename;
        if (starts_with(file, BINDLAB_PROJECT_ROOT "/") || starts_with(file, "<input "))
            break;
    }
    return frame;
}

const void *bindlab_top_frame(void) {
    // Also while C++ has released the GIL.
    PyThreadState *thread = PyThreadState_GetUnchecked();
    if (!thread && Py_IsInitialized())
        thread = PyGILState_GetThisThreadState();
    return thread ? thread->current_frame : NULL;
}

const void *bindlab_user_frame(void) {
    return skip_library_frames((_PyInterpreterFrame *)bindlab_top_frame());
}

bool bindlab_is_importing(void) {
    _PyInterpreterFrame *frame = (_PyInterpreterFrame *)bindlab_top_frame();
    return frame && frame->owner < FRAME_OWNED_BY_INTERPRETER &&
           starts_with(_PyFrame_GetCode(frame)->co_filename, "<frozen importlib");
}

void bindlab_list_place(const void *opaque) {
    _PyInterpreterFrame *frame = (_PyInterpreterFrame *)opaque;
    bindlab_row(_PyFrame_GetCode(frame)->co_filename,
                (void *)(intptr_t)PyUnstable_InterpreterFrame_GetLine(frame));
}

void bindlab_list_locals(void) {
    for (_PyInterpreterFrame *frame = (_PyInterpreterFrame *)bindlab_user_frame();
         frame; frame = skip_library_frames(frame->previous)) {
        PyCodeObject *code = _PyFrame_GetCode(frame);
        bindlab_row(NULL, code->co_name);
        for (int i = 0; i < code->co_nlocalsplus; ++i) {
            const _PyStackRef slot = frame->localsplus[i];
            if (PyStackRef_IsNull(slot) || PyStackRef_IsTaggedInt(slot))
                continue;
            PyObject *value = PyStackRef_AsPyObjectBorrow(slot);
            if (PyCell_Check(value))
                value = PyCell_GET(value);
            if (value)
                bindlab_row(value, PyTuple_GET_ITEM(code->co_localsplusnames, i));
        }
    }
}

void bindlab_list_operands(int count) {
    const _PyInterpreterFrame *frame = PyThreadState_Get()->current_frame->previous;
    while (frame && frame->owner >= FRAME_OWNED_BY_INTERPRETER)
        frame = frame->previous;
    for (; frame && count > 0; --count) {
        const _PyStackRef slot = frame->stackpointer[-count];
        if (!PyStackRef_IsNull(slot) && !PyStackRef_IsTaggedInt(slot))
            bindlab_row(PyStackRef_AsPyObjectBorrow(slot), NULL);
    }
}

void bindlab_list_generation(PyObject *member) {
    PyGC_Head *const first = _Py_AS_GC(member);
    for (PyGC_Head *at = _PyGCHead_NEXT(first); at && at != first;
         at = _PyGCHead_NEXT(at))
        bindlab_row(_Py_FROM_GC(at), NULL);
}

PyObject *bindlab_attribute_name(PyObject *object, PyObject *value) {
    PyTypeObject *type = Py_TYPE(object);
    if (!(type->tp_flags & Py_TPFLAGS_INLINE_VALUES))
        return NULL;
    PyDictValues *values = _PyObject_InlineValues(object);
    PyDictKeysObject *keys = ((PyHeapTypeObject *)type)->ht_cached_keys;
    if (!keys || !values->valid)
        return NULL;
    for (Py_ssize_t i = 0; i < keys->dk_nentries && i < values->capacity; ++i)
        if (values->values[i] == value)
            return DK_UNICODE_ENTRIES(keys)[i].me_key;
    return NULL;
}
