// What is known of each address, so that the probe can decide without leaving
// WebAssembly whether anything is of interest. Each byte has a mark of two bits.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include <bindlab_probe/host.h>

extern "C" void *emscripten_builtin_malloc(size_t size);

namespace bindlab_probe {

// `unwritten` counts only while the byte holds the filler, since code that is not
// instrumented writes unseen.
enum Mark : uint8_t { usable, forbidden, unwritten };

constexpr uint32_t page_size = 1 << 16;
constexpr uint32_t remembered_stores = 64;

struct Page {
    uint8_t marks[page_size / 4 + sizeof(uint64_t)];
};

struct Frames;
struct History;

// Each extension has its own copy of the probe, and all of them use one of these.
struct Shared {
    Page *pages[1 << 16];
    uint32_t store_count;
    const void *stores[remembered_stores];
    uintptr_t stack_start, stack_size, frames_start;
    // The compiled code keeps AddressSanitizer's own shadow, for this much of memory
    // from the stack on.
    uintptr_t shadowed_size, stack_shadow;
    Frames *frames;
    History *history;
    uint32_t exiting;
    uint32_t running_calls, finished_calls;
    uint32_t needs_repair;
    PyObject *survivor;
    bool watching_python;
};

inline Shared *shared;

inline uintptr_t address_of(const void *pointer) {
    return reinterpret_cast<uintptr_t>(pointer);
}

inline uint8_t *marks_at(uintptr_t address) {
    Page *page = shared->pages[address / page_size];
    return page ? &page->marks[address % page_size / 4] : nullptr;
}

inline Mark mark_at(uintptr_t address) {
    const uint8_t *marks = marks_at(address);
    return marks ? Mark(*marks >> address % 4 * 2 & 3) : usable;
}

constexpr uint64_t each_marked(Mark mark) {
    return 0x5555555555555555 * mark;
}

[[gnu::always_inline]] inline uint64_t load_marks(const uint8_t *marks) {
    uint64_t value;
    __builtin_memcpy(&value, marks, sizeof value);
    return value;
}

// Visits a range in pieces whose marks fit one number, until `visit` returns true. It
// is given where the piece starts, its marks, and which bits of those are its own.
template <typename Visit>
[[gnu::always_inline]] inline void each_piece(uintptr_t start, size_t size,
                                              bool makes_pages, Visit visit) {
    // A wild length must not wrap around.
    size_t left = std::min(size, ~start);
    for (uintptr_t at = start; left > 0;) {
        Page *&page = shared->pages[at / page_size];
        if (!page && makes_pages)
            if ((page = static_cast<Page *>(emscripten_builtin_malloc(sizeof(Page)))))
                *page = {};
        size_t length = std::min<size_t>(left, page_size - at % page_size);
        if (page) {
            length = std::min<size_t>(length, 32 - at % 4);
            const uint64_t own = ~uint64_t(0) >> (64 - 2 * length) << at % 4 * 2;
            if (visit(at, &page->marks[at % page_size / 4], own))
                return;
        }
        at += length;
        left -= length;
    }
}

inline void mark(uintptr_t start, size_t size, Mark mark) {
    each_piece(start, size, mark != usable,
               [=](uintptr_t, uint8_t *marks, uint64_t own) {
                   const uint64_t value =
                       (load_marks(marks) & ~own) | (each_marked(mark) & own);
                   __builtin_memcpy(marks, &value, sizeof value);
                   return false;
               });
}

// 0 if the range has no such byte.
inline uintptr_t first_marked(uintptr_t start, size_t size, Mark mark) {
    uintptr_t first = 0;
    each_piece(start, size, false, [&](uintptr_t at, uint8_t *marks, uint64_t own) {
        if (const uint64_t found = load_marks(marks) & own & each_marked(mark))
            first = at / 4 * 4 + __builtin_ctzll(found) / 2;
        return first != 0;
    });
    return first;
}

// A run goes on after a write to the allocator's own words, which the inspector puts
// back before the allocator next reads them.
inline void repair_heap() {
    if (shared->needs_repair) [[unlikely]]
        bindlab_repair();
}

} // namespace bindlab_probe
