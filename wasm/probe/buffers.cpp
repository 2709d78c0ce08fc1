// Reports what becomes of the memory that a Python object keeps outside itself and has
// let C++ see: that of a bytearray, of an array.array, and a str's UTF-8.
#include <cstring>

#include "allocators.h"
#include "wrap.h"

namespace bindlab_probe {

static void lend(PyObject *owner, const void *data) {
    if (data && !has(data, buffer))
        bindlab_lent_buffer(owner, data);
}

static bool is_array(PyObject *object) {
    return is_named(Py_TYPE(object), "array.array");
}

static void lend_bytes(PyObject *array) {
    lend(array, reinterpret_cast<PyByteArrayObject *>(array)->ob_bytes);
}

BINDLAB_WRAP(int, get_buffer, "PyObject_GetBuffer",
             (PyObject * object, Py_buffer *view, int flags)) {
    if (const int failed = real_get_buffer(object, view, flags))
        return failed;
    bindlab_importing();
    const Py_buffer *whole =
        PyMemoryView_Check(object)
            ? &reinterpret_cast<PyMemoryViewObject *>(object)->mbuf->master
            : view;
    if (!whole->obj || whole->len == 0)
        return 0;
    if (PyByteArray_Check(whole->obj))
        lend_bytes(whole->obj);
    else if (is_array(whole->obj))
        lend(whole->obj, whole->buf);
    return 0;
}

// An array may come by DLPack.
BINDLAB_WRAP(void *, open_capsule, "PyCapsule_GetPointer",
             (PyObject * capsule, const char *name)) {
    if (name && name[0] == 'd')
        bindlab_importing();
    return real_open_capsule(capsule, name);
}

BINDLAB_WRAP(char *, get_bytes, "PyByteArray_AsString", (PyObject * array)) {
    lend_bytes(array);
    return real_get_bytes(array);
}

BINDLAB_WRAP(const char *, get_utf8, "PyUnicode_AsUTF8AndSize",
             (PyObject * text, Py_ssize_t *size)) {
    const char *utf8 = real_get_utf8(text, size);
    if (utf8 && !PyUnicode_IS_COMPACT_ASCII(text))
        lend(text, utf8);
    return utf8;
}

static PyMemAllocatorEx buffer_allocator;

static void free_buffer(void *context, void *block) {
    if (has(block, buffer))
        bindlab_buffer_freed(block);
    else
        buffer_allocator.free(context, block);
}

// A lent buffer always moves, as it may in any call of realloc.
static void *resize_buffer(void *context, void *block, size_t size) {
    if (!has(block, buffer))
        return buffer_allocator.realloc(context, block, size);
    void *moved = buffer_allocator.malloc(context, size);
    if (moved) {
        memcpy(moved, block, std::min(size, real_usable_size(block)));
        bindlab_buffer_freed(block);
    }
    return moved;
}

// Two rows, for bytes, a bytearray or an array.array: its block and that block's size,
// then its data and their size.
static void list_buffer(PyObject *object) {
    const bool is_bytes = PyBytes_CheckExact(object);
    Py_buffer view;
    if (!(is_bytes || PyByteArray_CheckExact(object) || is_array(object)) ||
        _Py_IsImmortal(object) || Py_SIZE(object) == 0 ||
        Py_TYPE(object)->tp_as_buffer->bf_getbuffer(object, &view, PyBUF_SIMPLE))
        return;
    void *block = is_bytes ? object : view.buf;
    if (PyByteArray_CheckExact(object))
        block = reinterpret_cast<PyByteArrayObject *>(object)->ob_bytes;
    bindlab_row(block, reinterpret_cast<void *>(real_usable_size(block)));
    bindlab_row(view.buf, reinterpret_cast<void *>(view.len));
    PyBuffer_Release(&view);
}

constexpr size_t buffer_gap = 96;

static void watch_buffers() {
    // NumPy takes its arrays' memory from the raw domain.
    Padding<PYMEM_DOMAIN_RAW, buffer_gap>::install();
    Padding<PYMEM_DOMAIN_MEM, buffer_gap>::install();
    watch_allocator(PYMEM_DOMAIN_MEM, buffer_allocator, free_buffer, resize_buffer);
}

} // namespace bindlab_probe
