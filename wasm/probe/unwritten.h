// Fills new memory with a value of its own, and tells when that value is read back.
#pragma once

#include "shadow.h"

namespace bindlab_probe {

// The filler has no zero byte, is NaN as a float and as a double, and traps as a
// pointer.
constexpr uint32_t filler = 0x7ffda5c3;
constexpr uint64_t long_filler = filler * 0x100000001;

inline uint8_t filler_at(uintptr_t address) {
    return filler >> address % 4 * 8;
}

inline bool holds_filler(uintptr_t address) {
    return *reinterpret_cast<const uint8_t *>(address) == filler_at(address);
}

[[clang::no_builtin]] inline void fill(uintptr_t at, size_t size) {
    const uintptr_t end = at + size;
    for (; at % 4 && at < end; ++at)
        *reinterpret_cast<uint8_t *>(at) = filler_at(at);
    for (; end - at >= 8; at += 8)
        __builtin_memcpy(reinterpret_cast<void *>(at), &long_filler, 8);
    for (; at < end; ++at)
        *reinterpret_cast<uint8_t *>(at) = filler_at(at);
}

inline void leave_unwritten(uintptr_t start, size_t size) {
    fill(start, size);
    mark(start, size, unwritten);
}

constexpr uint32_t stores_per_copy = 4;

// Real data can equal a byte or two of the filler by chance, and in a long enough
// buffer a word. Its neighbours then are marked too, and differ from the filler.
inline bool is_no_coincidence(uintptr_t start, size_t size) {
    size_t same = 0, different = 0;
    for (uintptr_t at = start - (size < 4 ? 3 : 0); at < start + 12; ++at)
        if (mark_at(at) == unwritten)
            ++(holds_filler(at) ? same : different);
    return size < 4 ? same >= 4 && different == 0 : different < 7;
}

// Handles a load of which at least one byte is marked as unwritten.
inline void load_unwritten(uintptr_t start, size_t size) {
    size_t count = 0;
    bool is_written = false;
    for (uintptr_t at = start; at < start + size; ++at) {
        if (mark_at(at) != unwritten)
            continue;
        ++count;
        is_written |= !holds_filler(at);
    }
    if (is_written)
        return mark(start, size, usable);
    marks->stores_to_mark = stores_per_copy;
    // A load with only some unwritten bytes copies a structure with its padding.
    if (count == size && is_no_coincidence(start, size))
        bindlab_read_unwritten(start, size, true);
}

} // namespace bindlab_probe
