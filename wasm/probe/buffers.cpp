// Reports what becomes of the memory that a Python object keeps outside itself and has
// let C++ see: that of a bytearray, of an array.array, and a str's UTF-8.
#include <cstring>
#include <malloc.h>

#include "allocators.h"
#include "shadow.h"
#include "wrap.h"

namespace bindlab_probe {

static void lend(PyObject *owner, const void *data) {
    if (data && !has(data, buffer))
        bindlab_lent_buffer(owner, data);
}

static void lend_bytes(PyObject *array) {
    lend(array, reinterpret_cast<PyByteArrayObject *>(array)->ob_bytes);
}

BINDLAB_WRAP(int, get_buffer, "PyObject_GetBuffer",
             (PyObject * object, Py_buffer *view, int flags)) {
    if (const int failed = real_get_buffer(object, view, flags))
        return failed;
    const Py_buffer *whole =
        PyMemoryView_Check(object)
            ? &reinterpret_cast<PyMemoryViewObject *>(object)->mbuf->master
            : view;
    if (!whole->obj || whole->len == 0)
        return 0;
    if (PyByteArray_Check(whole->obj))
        lend_bytes(whole->obj);
    else if (strcmp(Py_TYPE(whole->obj)->tp_name, "array.array") == 0)
        lend(whole->obj, whole->buf);
    return 0;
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

// Always moves a lent one, as any call of it may.
static void *resize_buffer(void *context, void *block, size_t size) {
    if (!has(block, buffer))
        return buffer_allocator.realloc(context, block, size);
    void *moved = buffer_allocator.malloc(context, size);
    if (moved) {
        memcpy(moved, block, std::min(size, malloc_usable_size(block)));
        bindlab_buffer_freed(block);
    }
    return moved;
}

static void watch_buffers() {
    watch_allocator(PYMEM_DOMAIN_MEM, buffer_allocator, free_buffer, resize_buffer);
}

} // namespace bindlab_probe
