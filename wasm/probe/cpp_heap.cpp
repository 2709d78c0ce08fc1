// Reports the extension's heap blocks. The inspector frees them, some time later.
#include <algorithm>
#include <cstring>
#include <malloc.h>

#include <bindlab_probe/host.h>
#include "wrap.h"

namespace bindlab_probe {

// Zeroed, so that a pointer left by the block's last user is not taken for a live one.
static void *track(void *block, size_t size) {
    if (block) {
        memset(block, 0, size);
        bindlab_allocated(block, size);
    }
    return block;
}

#define BINDLAB_NEW(name, symbol)                                                      \
    BINDLAB_WRAP(void *, name, symbol, (size_t size)) {                                \
        return track(real_##name(size), size);                                         \
    }

// The second parameter is an alignment or std::nothrow.
#define BINDLAB_NEW_WITH(name, symbol)                                                 \
    BINDLAB_WRAP(void *, name, symbol, (size_t size, size_t option)) {                 \
        return track(real_##name(size, option), size);                                 \
    }

#define BINDLAB_DELETE(name, symbol, ...)                                              \
    BINDLAB_WRAP(void, name, symbol, (void *block __VA_OPT__(, ) __VA_ARGS__)) {       \
        if (block)                                                                     \
            bindlab_released(block);                                                   \
    }

BINDLAB_NEW(malloc, "malloc")
BINDLAB_NEW(new_object, "_Znwm")
BINDLAB_NEW(new_array, "_Znam")
BINDLAB_NEW_WITH(new_aligned, "_ZnwmSt11align_val_t")
BINDLAB_NEW_WITH(new_aligned_array, "_ZnamSt11align_val_t")
BINDLAB_NEW_WITH(new_nothrow, "_ZnwmRKSt9nothrow_t")
BINDLAB_NEW_WITH(new_nothrow_array, "_ZnamRKSt9nothrow_t")

BINDLAB_DELETE(free, "free")
BINDLAB_DELETE(delete_object, "_ZdlPv")
BINDLAB_DELETE(delete_array, "_ZdaPv")
BINDLAB_DELETE(delete_sized, "_ZdlPvm", size_t)
BINDLAB_DELETE(delete_sized_array, "_ZdaPvm", size_t)
BINDLAB_DELETE(delete_aligned, "_ZdlPvSt11align_val_t", size_t)
BINDLAB_DELETE(delete_aligned_array, "_ZdaPvSt11align_val_t", size_t)
BINDLAB_DELETE(delete_sized_aligned, "_ZdlPvmSt11align_val_t", size_t, size_t)
BINDLAB_DELETE(delete_sized_aligned_array, "_ZdaPvmSt11align_val_t", size_t, size_t)

BINDLAB_WRAP(void *, calloc, "calloc", (size_t count, size_t size)) {
    return track(real_calloc(count, size), count * size);
}

// Always moves, as any call of it may.
BINDLAB_WRAP(void *, realloc, "realloc", (void *block, size_t size)) {
    void *moved = malloc(size);
    if (moved && block) {
        memcpy(moved, block, std::min(size, malloc_usable_size(block)));
        bindlab_released(block);
    }
    return moved;
}

} // namespace bindlab_probe
