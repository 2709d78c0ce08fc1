// The containers of the run's history.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include <bindlab_probe/host.h>

#include "own_memory.h"

namespace bindlab_probe {

// Null once the program has used up all memory. The run then goes on, with gaps in its
// history.
template <typename T>
T *new_records(size_t count = 1, void *(*allocate)(size_t) = allocate_own) {
    void *records = allocate(count * sizeof(T));
    if (!records)
        bindlab_reached("history");
    return static_cast<T *>(records);
}

// A cell for each `step` bytes of memory, in pages that are allocated on first use.
template <typename Cell, size_t step> struct AddressTable {
    static constexpr size_t page_span = 1 << 16;
    Cell *pages[1 << 16];
    // The pages that are no longer used. Each begins with the address of the next.
    Cell *spare;

    void recycle(Cell *page) {
        *reinterpret_cast<Cell **>(page) = std::exchange(spare, page);
    }

    [[gnu::noinline]] Cell *new_page() {
        if (!spare)
            return new_records<Cell>(page_span / step, allocate_page);
        Cell *page = std::exchange(spare, *reinterpret_cast<Cell **>(spare));
        __builtin_memset(page, 0, page_span / step * sizeof(Cell));
        return page;
    }

    Cell *find(uintptr_t address) const {
        Cell *page = pages[address / page_span];
        return page ? page + address % page_span / step : nullptr;
    }

    Cell *make(uintptr_t address) {
        Cell *&page = pages[address / page_span];
        if (!page) [[unlikely]]
            page = new_page();
        return find(address);
    }

    Cell get(uintptr_t address) const {
        const Cell *cell = find(address);
        return cell ? *cell : Cell();
    }

    void set(uintptr_t address, Cell value) {
        if (Cell *cell = value ? make(address) : find(address))
            *cell = value;
    }

    // Visits the cells that overlap a range, a page at a time. `visit` is given the
    // address that the first cell stands for, that cell, and the number of cells.
    template <typename Visit>
    [[gnu::always_inline]] void each_run(uintptr_t start, size_t size, bool makes_pages,
                                         Visit visit) {
        size_t left = std::min(size, ~start);
        for (uintptr_t at = start; left > 0;) {
            const size_t length = std::min(left, page_span - at % page_span);
            if (Cell *cells = makes_pages ? make(at) : find(at))
                visit(at / step * step, cells, (at % step + length + step - 1) / step);
            at += length;
            left -= length;
        }
    }

    // The address of the nearest cell that `matches`, at or at most `reach` bytes
    // before an address, or else 0.
    template <typename Matches>
    uintptr_t find_before(uintptr_t address, size_t reach, Matches matches) const {
        const uintptr_t lowest = address - std::min<size_t>(reach, address);
        for (uintptr_t at = address / step * step; at > 0 && at >= lowest;) {
            const Cell *cell = find(at);
            if (cell && matches(*cell))
                return at;
            at = cell ? at : at / page_span * page_span;
            at -= at ? step : 0;
        }
        return 0;
    }
};

// No two blocks of the heap, and no two Python objects, start within 16 bytes.
template <typename Cell> using ObjectTable = AddressTable<Cell, 16>;

// A vector of plain values.
template <typename T> struct List {
    T *items;
    size_t size, capacity;

    T *begin() const { return items; }
    T *end() const { return items + size; }

    void push(T item) {
        if (size == capacity) [[unlikely]]
            grow();
        items[size++] = item;
    }

    [[gnu::noinline]] void grow() {
        if (!reserve(std::max<size_t>(16, 2 * capacity)))
            abort();
    }

    bool reserve(size_t count) {
        T *larger = new_records<T>(count);
        if (!larger)
            return false;
        std::copy(begin(), end(), larger);
        free_own(items);
        items = larger;
        capacity = count;
        return true;
    }
};

inline uint64_t combine(uint64_t key, uint32_t part) {
    key = (key ^ part) * 0x9e3779b97f4a7c15;
    return key ^ key >> 32;
}

// Remembers answers of the inspector, so that a loop asks each question once. An answer
// holds for one epoch. To lose it sooner costs only another question.
template <typename Answer> struct Answers {
    struct Entry {
        uint64_t key;
        uint32_t epoch;
        Answer answer;
    };
    Entry entries[4096];

    Entry &entry_for(uint64_t key) { return entries[key * 0x9e3779b97f4a7c15 >> 52]; }

    const Answer *find(uint64_t key, uint32_t epoch) {
        const Entry &entry = entry_for(key);
        return entry.key == key && entry.epoch == epoch ? &entry.answer : nullptr;
    }

    void keep(uint64_t key, uint32_t epoch, Answer answer) {
        entry_for(key) = {key, epoch, answer};
    }

    template <typename Ask> Answer get(uint64_t key, uint32_t epoch, Ask ask) {
        if (const Answer *known = find(key, epoch)) [[likely]]
            return *known;
        const Answer answer = ask();
        keep(key, epoch, answer);
        return answer;
    }
};

} // namespace bindlab_probe
