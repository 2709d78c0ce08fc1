// The user's code is compiled with AddressSanitizer's instrumentation, which calls
// these before each load and store. Its run-time library is not used.
#include <cstring>

#include "shadow.h"
#include "wrap.h"

namespace bindlab_probe {

// Tells which call stored a pointer, and so which binding lacks a keep_alive. Stores
// to locals would crowd those out.
[[gnu::always_inline]] static void remember_store(const void *pointer, size_t size) {
    if (size >= sizeof(void *) &&
        uintptr_t(pointer) - shared->stack_start >= shared->stack_size)
        shared->stores[shared->store_count++ % remembered_stores] = pointer;
}

static void check_store(const void *pointer, size_t size) {
    check_access(pointer, size);
    remember_store(pointer, size);
}

// Numerical code spends most of its time here. One load gives the flags of all the
// words that the access could touch, however it is aligned.
template <size_t size>
[[gnu::always_inline]] static void check_small(const void *pointer) {
    constexpr size_t words = (size + 6) / 4;
    constexpr uint64_t any_freed = (0x0101010101010101 * freed) >> (64 - 8 * words);
    uint64_t flags = 0;
    if ((uintptr_t(pointer) & 0xffff) > 0x10000 - 4 * sizeof flags)
        flags = any_freed;
    else if (const uint8_t *first = flags_at(pointer))
        __builtin_memcpy(&flags, first, sizeof flags);
    if (flags & any_freed) [[unlikely]]
        [[clang::noinline]] check_access(pointer, size);
}

extern "C" {

#define BINDLAB_ACCESS(size)                                                           \
    void __asan_load##size(void *pointer) {                                            \
        check_small<size>(pointer);                                                    \
    }                                                                                  \
    void __asan_store##size(void *pointer) {                                           \
        remember_store(pointer, size);                                                 \
        check_small<size>(pointer);                                                    \
    }

BINDLAB_ACCESS(1)
BINDLAB_ACCESS(2)
BINDLAB_ACCESS(4)
BINDLAB_ACCESS(8)
BINDLAB_ACCESS(16)

void __asan_loadN(void *pointer, size_t size) {
    check_access(pointer, size);
}
void __asan_storeN(void *pointer, size_t size) {
    check_store(pointer, size);
}

void *__asan_memmove(void *to, const void *from, size_t size) {
    check_access(from, size);
    check_store(to, size);
    return memmove(to, from, size);
}

void *__asan_memcpy(void *to, const void *from, size_t size) {
    return __asan_memmove(to, from, size);
}

void *__asan_memset(void *to, int value, size_t size) {
    check_access(to, size);
    return memset(to, value, size);
}

// libc++ reports each change in the size of a vector or a deque.
void __sanitizer_annotate_contiguous_container(const void *buffer, const void *,
                                               const void *old_end,
                                               const void *new_end) {
    bindlab_resized(buffer, new_end, old_end);
}

void __sanitizer_annotate_double_ended_contiguous_container(const void *, const void *,
                                                            const void *old_begin,
                                                            const void *old_end,
                                                            const void *new_begin,
                                                            const void *new_end) {
    bindlab_resized(nullptr, old_begin, new_begin < old_end ? new_begin : old_end);
    bindlab_resized(nullptr, new_end > old_begin ? new_end : old_begin, old_end);
}

void __asan_handle_no_return() {}
void __asan_version_mismatch_check_v8() {}
void __asan_poison_cxx_array_cookie(void *) {}
size_t __asan_load_cxx_array_cookie(size_t *cookie) {
    return *cookie;
}

// The minimal handler of a normal build cannot be combined with AddressSanitizer.
[[noreturn]] void __ubsan_handle_type_mismatch_v1_abort(void *, void *) {
    __builtin_trap();
}
}

// Pyodide's own code is not instrumented. These are its usual ways to read a view.

BINDLAB_WRAP(size_t, strlen, "strlen", (const char *text)) {
    const size_t length = real_strlen(text);
    check_access(text, length + 1);
    return length;
}

BINDLAB_WRAP(int, memcmp, "memcmp", (const void *a, const void *b, size_t size)) {
    check_access(a, size);
    check_access(b, size);
    return real_memcmp(a, b, size);
}

BINDLAB_WRAP(PyObject *, c_str, "PyUnicode_FromString", (const char *text)) {
    check_access(text, strlen(text) + 1);
    return real_c_str(text);
}

// With no text they only allocate, and they refuse a negative size.
#define BINDLAB_FROM_CHARS(name, symbol)                                               \
    BINDLAB_WRAP(PyObject *, name, symbol, (const char *text, Py_ssize_t size)) {      \
        if (text && size > 0)                                                          \
            check_access(text, size);                                                  \
        return real_##name(text, size);                                                \
    }

BINDLAB_FROM_CHARS(str, "PyUnicode_FromStringAndSize")
BINDLAB_FROM_CHARS(bytes, "PyBytes_FromStringAndSize")
BINDLAB_FROM_CHARS(bytearray, "PyByteArray_FromStringAndSize")

BINDLAB_WRAP(PyObject *, decode, "PyUnicode_DecodeUTF8",
             (const char *text, Py_ssize_t size, const char *errors)) {
    if (size > 0)
        check_access(text, size);
    return real_decode(text, size, errors);
}

#define BINDLAB_STRING_METHOD(result, name, method)                                    \
    BINDLAB_WRAP(                                                                      \
        result, name,                                                                  \
        "_ZNSt3__212basic_stringIcNS_11char_traitsIcEENS_9allocatorIcEEE" method,      \
        (void *self, const char *text, size_t size)) {                                 \
        check_access(text, size);                                                      \
        return real_##name(self, text, size);                                          \
    }

BINDLAB_STRING_METHOD(void, string_init, "6__initEPKcm")
BINDLAB_STRING_METHOD(void *, string_append, "6appendEPKcm")
BINDLAB_STRING_METHOD(void *, string_assign, "17__assign_externalEPKcm")

} // namespace bindlab_probe
