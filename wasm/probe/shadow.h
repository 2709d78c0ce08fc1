// One byte of flags for each word of memory. The inspector sets them, and the probe
// reads them to decide, without leaving WebAssembly, whether anything is of interest.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include <bindlab_probe/host.h>

namespace bindlab_probe {

enum Flag : uint8_t { freed = 1, watched = 2, stale = 4, buffer = 32 };

constexpr uint32_t remembered_stores = 64;

// Each extension has its own copy of the probe, and all of them use one of these.
struct Shared {
    uint8_t *pages[1 << 16];
    uint32_t store_count;
    const void *stores[remembered_stores];
    uintptr_t stack_start, stack_size;
    uint32_t exiting;
    uint32_t running_calls;
    PyObject *survivor;
    bool watching_python;
};

inline Shared *shared;

inline uint8_t *flags_at(const void *pointer) {
    const auto address = reinterpret_cast<uintptr_t>(pointer);
    uint8_t *page = shared->pages[address >> 16];
    return page ? page + ((address & 0xffff) >> 2) : nullptr;
}

inline bool has(const void *pointer, Flag flag) {
    const uint8_t *flags = flags_at(pointer);
    return flags && (*flags & flag);
}

// Reports the first freed byte of a range, if it has one.
inline void check_access(const void *pointer, size_t size = 1) {
    const auto start = reinterpret_cast<uintptr_t>(pointer);
    // A wild length must not wrap around.
    const uint64_t end = std::min<uint64_t>(uint64_t(start) + size, uint64_t(1) << 32);
    for (uint64_t at = start; at < end;) {
        const uint8_t *flags = flags_at(reinterpret_cast<const void *>(at));
        if (flags && (*flags & freed))
            return bindlab_touched_freed(at, start, size);
        // On to the next word, or past a page that has no flags.
        at = (at | (flags ? 3 : 0xffff)) + 1;
    }
}

} // namespace bindlab_probe
