// The probe takes its memory from Pyodide's allocator directly, so that it is not
// itself recorded. A tag tells its blocks from the program's, since they point at
// everything and would make nothing look lost.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

extern "C" {
void *emscripten_builtin_malloc(size_t size);
void *emscripten_builtin_calloc(size_t count, size_t each);
void emscripten_builtin_free(void *block);
}

namespace bindlab_probe {

constexpr uint64_t own_tag = 0xb1d1ab00fedcba98;

// The memory is zeroed. Null once the program has used up all memory.
inline void *allocate_own(size_t size) {
    auto *block =
        static_cast<uint64_t *>(emscripten_builtin_calloc(size + sizeof own_tag, 1));
    if (block)
        *block++ = own_tag;
    return block;
}

// For a table's page, which is never freed. Pages come from large slabs. If each lay
// among the program's objects, it would push the next object into memory that needs
// further pages, and the heap would grow without end.
inline void *allocate_page(size_t size) {
    constexpr size_t smallest_slab = 256 << 10, largest_slab = 8 << 20;
    static char *next;
    static size_t left, slab_size;
    size = (size + 7) / 8 * 8;
    if (size > left) {
        slab_size = std::clamp(2 * slab_size, smallest_slab, largest_slab);
        char *slab = static_cast<char *>(allocate_own(slab_size));
        if (!slab)
            return allocate_own(size);
        next = slab;
        left = slab_size;
    }
    left -= size;
    return std::exchange(next, next + size);
}

inline void free_own(void *memory) {
    if (!memory)
        return;
    uint64_t *block = static_cast<uint64_t *>(memory) - 1;
    // The next user of the block may leave the tag's bytes as they are.
    *static_cast<volatile uint64_t *>(block) = 0;
    emscripten_builtin_free(block);
}

} // namespace bindlab_probe
