// Finds the C library's function behind a hook of the same name. That is done as the
// agent is loaded, since dlsym takes the loader's lock, which a thread that waits for
// this one may hold later on. A hook may still be called earlier, by another library.
#pragma once

#include <dlfcn.h>

#include "../own_memory.h"

namespace agent {

inline void *next_function(const char *name) {
#ifdef __x86_64__
    // Before glibc 2.36, dlsym gives the obsolete functions of condition variables.
    if (starts_with(name, "pthread_cond"))
        if (void *current = dlvsym(RTLD_NEXT, name, "GLIBC_2.3.2"))
            return current;
#endif
    return dlsym(RTLD_NEXT, name);
}

} // namespace agent

#define HAS_REAL(name) static void *real_##name = agent::next_function(#name)
#define REAL_ADDRESS(name) (real_##name ?: agent::next_function(#name))
#define REAL(name) reinterpret_cast<decltype(&name)>(REAL_ADDRESS(name))
