// Pyodide's own code is not instrumented. These are its usual ways to read and write
// the caller's memory.
#include <cstdarg>
#include <cstdio>
#include <cstring>

#include "unwritten.h"
#include "wrap.h"

namespace bindlab_probe {

static size_t check_text(const char *text, size_t most = SIZE_MAX) {
    const size_t length = strnlen(text, most);
    check_read(text, length + (length < most));
    return length;
}

static char *copy_text(char *to, const char *from, size_t length) {
    const size_t room = check_bulk_write(to, length + 1);
    if (room > 0) {
        __builtin_memmove(to, from, room - 1);
        to[room - 1] = 0;
    }
    return to;
}

BINDLAB_WRAP(size_t, strlen, "strlen", (const char *text)) {
    return check_text(text);
}

BINDLAB_WRAP(char *, strcpy, "strcpy", (char *to, const char *from)) {
    return copy_text(to, from, check_text(from));
}

BINDLAB_WRAP(char *, stpcpy, "stpcpy", (char *to, const char *from)) {
    const size_t length = check_text(from);
    return copy_text(to, from, length) + length;
}

BINDLAB_WRAP(char *, strncpy, "strncpy", (char *to, const char *from, size_t size)) {
    check_text(from, size);
    return real_strncpy(to, from, check_bulk_write(to, size));
}

BINDLAB_WRAP(char *, strncat, "strncat", (char *to, const char *from, size_t most)) {
    copy_text(to + check_text(to), from, check_text(from, most));
    return to;
}

BINDLAB_WRAP(char *, strcat, "strcat", (char *to, const char *from)) {
    copy_text(to + check_text(to), from, check_text(from));
    return to;
}

BINDLAB_WRAP(char *, strdup, "strdup", (const char *text)) {
    const size_t size = check_text(text) + 1;
    void *copy = allocate(size, bindlab_by_malloc);
    return static_cast<char *>(copy ? __asan_memmove(copy, text, size) : nullptr);
}

static int compare_texts(const char *a, const char *b, size_t most) {
    size_t at = 0;
    while (at < most && a[at] && a[at] == b[at])
        ++at;
    check_read(a, at + (at < most));
    check_read(b, at + (at < most));
    return at < most ? uint8_t(a[at]) - uint8_t(b[at]) : 0;
}

BINDLAB_WRAP(int, strcmp, "strcmp", (const char *a, const char *b)) {
    return compare_texts(a, b, SIZE_MAX);
}

BINDLAB_WRAP(int, strncmp, "strncmp", (const char *a, const char *b, size_t most)) {
    return compare_texts(a, b, most);
}

BINDLAB_WRAP(char *, strchr, "strchr", (const char *text, int wanted)) {
    char *found = real_strchr(text, wanted);
    check_text(text, found ? found - text + 1 : SIZE_MAX);
    return found;
}

BINDLAB_WRAP(char *, strrchr, "strrchr", (const char *text, int wanted)) {
    check_text(text);
    return real_strrchr(text, wanted);
}

BINDLAB_WRAP(char *, strstr, "strstr", (const char *text, const char *wanted)) {
    char *found = real_strstr(text, wanted);
    const size_t length = check_text(wanted);
    check_text(text, found ? found - text + length : SIZE_MAX);
    return found;
}

BINDLAB_WRAP(char *, memchr, "memchr", (const char *start, int wanted, size_t size)) {
    char *found = real_memchr(start, wanted, size);
    check_read(start, found ? found - start + 1 : size);
    return found;
}

#define BINDLAB_COMPARE(name)                                                          \
    BINDLAB_WRAP(int, name, #name, (const void *a, const void *b, size_t size)) {      \
        check_read(a, size);                                                           \
        check_read(b, size);                                                           \
        return real_##name(a, b, size);                                                \
    }

BINDLAB_COMPARE(memcmp)
BINDLAB_COMPARE(bcmp)

#define BINDLAB_COPY(name)                                                             \
    BINDLAB_WRAP(void *, name, #name, (void *to, const void *from, size_t size)) {     \
        return __asan_memmove(to, from, size);                                         \
    }

BINDLAB_COPY(memcpy)
BINDLAB_COPY(memmove)

BINDLAB_WRAP(void *, memset, "memset", (void *to, int value, size_t size)) {
    return __asan_memset(to, value, size);
}

// Formats twice, to learn the length before anything is written.
BINDLAB_WRAP(int, vsnprintf, "vsnprintf",
             (char *to, size_t room, const char *format, va_list values)) {
    va_list again;
    va_copy(again, values);
    const int length = real_vsnprintf(nullptr, 0, format, again);
    va_end(again);
    if (length >= 0)
        room = check_bulk_write(to, std::min(room, size_t(length) + 1));
    return real_vsnprintf(to, room, format, values);
}

BINDLAB_WRAP(int, vsprintf, "vsprintf",
             (char *to, const char *format, va_list values)) {
    return vsnprintf(to, INT_MAX, format, values);
}

#define BINDLAB_FORMAT(name, room, ...)                                                \
    BINDLAB_WRAP(int, name, #name, (__VA_ARGS__, const char *format, ...)) {           \
        va_list values;                                                                \
        va_start(values, format);                                                      \
        const int length = vsnprintf(to, room, format, values);                        \
        va_end(values);                                                                \
        return length;                                                                 \
    }

BINDLAB_FORMAT(snprintf, room, char *to, size_t room)
BINDLAB_FORMAT(sprintf, INT_MAX, char *to)
// The compiler turns sprintf into one of these two for Emscripten.
BINDLAB_FORMAT(siprintf, INT_MAX, char *to)
BINDLAB_FORMAT(__small_sprintf, INT_MAX, char *to)

// Checks bytes that are about to become a Python object.
static void check_given(const char *text, Py_ssize_t size) {
    if (!text || size <= 0)
        return;
    check_read(text, size);
    if (const uintptr_t first = first_marked(address_of(text), size, unwritten))
        bindlab_read_unwritten(first, 1, false);
}

BINDLAB_WRAP(PyObject *, c_str, "PyUnicode_FromString", (const char *text)) {
    check_text(text);
    return real_c_str(text);
}

#define BINDLAB_FROM_CHARS(name, symbol)                                               \
    BINDLAB_WRAP(PyObject *, name, symbol, (const char *text, Py_ssize_t size)) {      \
        check_given(text, size);                                                       \
        return real_##name(text, size);                                                \
    }

BINDLAB_FROM_CHARS(str, "PyUnicode_FromStringAndSize")
BINDLAB_FROM_CHARS(bytes, "PyBytes_FromStringAndSize")
BINDLAB_FROM_CHARS(bytearray, "PyByteArray_FromStringAndSize")

BINDLAB_WRAP(PyObject *, decode, "PyUnicode_DecodeUTF8",
             (const char *text, Py_ssize_t size, const char *errors)) {
    check_given(text, size);
    return real_decode(text, size, errors);
}

#define BINDLAB_STRING_METHOD(result, name, method)                                    \
    BINDLAB_WRAP(                                                                      \
        result, name,                                                                  \
        "_ZNSt3__212basic_stringIcNS_11char_traitsIcEENS_9allocatorIcEEE" method,      \
        (void *self, const char *text, size_t size)) {                                 \
        check_read(text, size);                                                        \
        return real_##name(self, text, size);                                          \
    }

BINDLAB_STRING_METHOD(void, string_init, "6__initEPKcm")
BINDLAB_STRING_METHOD(void *, string_append, "6appendEPKcm")
BINDLAB_STRING_METHOD(void *, string_assign, "17__assign_externalEPKcm")

#define BINDLAB_FROM_C_STRING(name, method)                                            \
    BINDLAB_WRAP(                                                                      \
        void *, name,                                                                  \
        "_ZNSt3__212basic_stringIcNS_11char_traitsIcEENS_9allocatorIcEEE" method,      \
        (void *self, const char *text)) {                                              \
        check_text(text);                                                              \
        return real_##name(self, text);                                                \
    }

BINDLAB_FROM_C_STRING(append_c_string, "6appendEPKc")
BINDLAB_FROM_C_STRING(assign_c_string, "17__assign_externalEPKc")

// C code passes these as callbacks, as to a hash table.
BINDLAB_CALL_DIRECTLY(strlen)
BINDLAB_CALL_DIRECTLY(strcpy)
BINDLAB_CALL_DIRECTLY(strdup)
BINDLAB_CALL_DIRECTLY(strcmp)
BINDLAB_CALL_DIRECTLY(strncmp)

} // namespace bindlab_probe
