// Pyodide's libc is Emscripten 5.0.3's. Later headers made these types smaller.
// It has no include guard, because each header that needs a type includes it again.

#if defined(__NEED_sigset_t) && !defined(__DEFINED_sigset_t)
#define __DEFINED_sigset_t
typedef struct __sigset_t {
    unsigned long __bits[128 / sizeof(long)];
} sigset_t;
#endif

// <stdint.h> defines the fast types from these, after it has included this file.
#undef __INT_FAST16_TYPE__
#undef __INT_FAST16_MAX__
#undef __UINT_FAST16_TYPE__
#undef __UINT_FAST16_MAX__
#define __INT_FAST16_TYPE__ __INT32_TYPE__
#define __INT_FAST16_MAX__ __INT32_MAX__
#define __UINT_FAST16_TYPE__ __UINT32_TYPE__
#define __UINT_FAST16_MAX__ __UINT32_MAX__

#include_next <bits/alltypes.h>
