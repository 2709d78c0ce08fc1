// The probe takes its memory from Pyodide's allocator directly, so that it is not
// itself recorded. A tag tells its blocks from the program's, since they point at
// everything and would make nothing look lost.
#pragma once

#include <cstddef>
#include <cstdint>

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

inline void free_own(void *memory) {
    if (!memory)
        return;
    uint64_t *block = static_cast<uint64_t *>(memory) - 1;
    // The next user of the block may leave the tag's bytes as they are.
    *static_cast<volatile uint64_t *>(block) = 0;
    emscripten_builtin_free(block);
}

} // namespace bindlab_probe
