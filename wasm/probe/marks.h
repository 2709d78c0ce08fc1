// Each byte of memory has a mark of two bits, which every load and store is checked
// against. The marks are kept in pages, and all pages of memory that have one mark
// throughout share theirs, so a block of any size costs little to mark.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <bindlab_probe/host.h>

#include "own_memory.h"

namespace bindlab_probe {

// `unwritten` counts only while the byte holds the filler, since code that is not
// instrumented writes unseen.
enum Mark : uint8_t { usable, forbidden, unwritten };

constexpr uint32_t page_size = 1 << 16, page_count = 1 << 16;
constexpr uint32_t bytes_per_mark_byte = 4;
constexpr uint32_t remembered_stores = 64;

// What the inline checks read. The inspector allocates it, because it writes this
// address into each module before that module can run.
struct Marks {
    // A check does not see the value that is stored. So this many stores after a load
    // of unwritten memory are all marked, in case one of them copies that value.
    uint32_t stores_to_mark;
    // A ring of the latest addresses that a pointer may have been stored at.
    uint32_t store_count;
    const void *stores[remembered_stores];
    // Adding a quarter of an address to its page's entry gives the address of its
    // marks.
    uintptr_t inline_pages[page_count];
    struct MarkPages *pages;
};

struct MarkPage {
    uint64_t words[page_size / bytes_per_mark_byte / sizeof(uint64_t)];
    // Never 0, so that an access which runs on into the next page fails the inline
    // test.
    uint64_t beyond;
    MarkPage *next_spare;
    // The page lies inside a new block, and may soon have been written in full.
    bool is_being_filled;

    uint8_t *at(uintptr_t address) {
        return reinterpret_cast<uint8_t *>(words) +
               address % page_size / bytes_per_mark_byte;
    }
};

struct MarkPages {
    MarkPage *of[page_count];
    // By the mark. These are never written to.
    MarkPage uniform[unwritten + 1];
    // Fails every inline test, because locals have AddressSanitizer's shadow as well.
    MarkPage for_locals;
    MarkPage *spare;
};

inline Marks *marks;
inline MarkPages *mark_pages;

constexpr uint64_t each_marked(Mark mark) {
    return 0x5555555555555555 * mark;
}

[[gnu::always_inline]] inline uint64_t load_marks(const uint8_t *place) {
    uint64_t value;
    __builtin_memcpy(&value, place, sizeof value);
    return value;
}

[[gnu::always_inline]] inline void store_marks(uint8_t *place, uint64_t value) {
    __builtin_memcpy(place, &value, sizeof value);
}

inline Mark mark_at(uintptr_t address) {
    return Mark(*mark_pages->of[address / page_size]->at(address) >> address % 4 * 2 &
                3);
}

inline uintptr_t inline_entry(size_t index, const MarkPage *page) {
    return reinterpret_cast<uintptr_t>(page) - index * sizeof page->words;
}

inline bool is_uniform(const MarkPage *page) {
    return uintptr_t(page) - uintptr_t(mark_pages->uniform) <
           sizeof mark_pages->uniform;
}

inline void replace_page(size_t index, MarkPage *page) {
    MarkPage *old = std::exchange(mark_pages->of[index], page);
    if (!is_uniform(old))
        old->next_spare = std::exchange(mark_pages->spare, old);
    if (marks->inline_pages[index] == inline_entry(index, old))
        marks->inline_pages[index] = inline_entry(index, page);
}

inline void repair_heap();

// Gives a page of memory its own copy of its marks. If memory has run out, the page
// loses its marks instead, and the result is null.
[[gnu::noinline]] inline MarkPage *unshare_page(size_t index) {
    MarkPage *page = mark_pages->spare;
    if (page) {
        mark_pages->spare = page->next_spare;
    } else {
        repair_heap();
        page = static_cast<MarkPage *>(allocate_page(sizeof(MarkPage)));
    }
    if (page)
        *page = *mark_pages->of[index];
    else
        bindlab_reached("marks");
    replace_page(index, page ? page : &mark_pages->uniform[usable]);
    return page;
}

[[gnu::noinline]] inline void share_if_written(size_t index) {
    MarkPage *page = mark_pages->of[index];
    page->is_being_filled = false;
    if (std::none_of(page->words, std::end(page->words), [](uint64_t w) { return w; }))
        replace_page(index, &mark_pages->uniform[usable]);
}

// A lambda that is not inlined would need a frame on the stack at each access.
#define BINDLAB_INLINE __attribute__((always_inline))

// Visits each part of a range that lies in one page, until `visit` returns true.
template <typename Visit>
[[gnu::always_inline]] inline void each_page(uintptr_t at, size_t size, Visit visit) {
    // A wild length must not wrap around.
    for (size_t left = std::min(size, ~at); left > 0;) {
        const size_t length = std::min<size_t>(left, page_size - at % page_size);
        if (visit(at, length))
            return;
        at += length;
        left -= length;
    }
}

// Visits such a part in pieces whose marks fit one number, until `visit` returns true.
// `visit` is given the piece's address, and which bits of that number are the piece's.
template <typename Visit>
[[gnu::always_inline]] inline bool each_piece(uintptr_t at, size_t size, Visit visit) {
    constexpr size_t longest = sizeof(uint64_t) * bytes_per_mark_byte;
    const auto bits = [](size_t length) { return ~uint64_t(0) >> (64 - 2 * length); };
    const uintptr_t end = at + size;
    const size_t first = std::min(size, longest - at % 4);
    if (visit(at, bits(first) << at % 4 * 2))
        return true;
    for (at += first; end - at >= longest; at += longest)
        if (visit(at, bits(longest)))
            return true;
    return at != end && visit(at, bits(end - at));
}

inline void mark(uintptr_t start, size_t size, Mark mark) {
    each_page(start, size, [mark](uintptr_t from, size_t length) BINDLAB_INLINE {
        const size_t index = from / page_size;
        MarkPage *page = mark_pages->of[index];
        if (length == page_size || page == &mark_pages->uniform[mark]) {
            replace_page(index, &mark_pages->uniform[mark]);
            return false;
        }
        if (is_uniform(page) && !(page = unshare_page(index)))
            return false;
        each_piece(from, length, [=](uintptr_t at, uint64_t own) {
            store_marks(page->at(at),
                        (load_marks(page->at(at)) & ~own) | (each_marked(mark) & own));
            return false;
        });
        if ((from + length) % page_size == 0 && page->is_being_filled)
            share_if_written(index);
        return false;
    });
}

// The first byte of a range that has one of these marks, or 0 if there is none.
inline uintptr_t first_marked(uintptr_t start, size_t size, unsigned wanted) {
    uintptr_t first = 0;
    each_page(start, size, [&](uintptr_t from, size_t length) BINDLAB_INLINE {
        MarkPage *page = mark_pages->of[from / page_size];
        if (is_uniform(page) && !(page->words[0] & wanted))
            return false;
        return each_piece(from, length, [&](uintptr_t at, uint64_t own) {
            const uint64_t found =
                load_marks(page->at(at)) & own & each_marked(Mark(wanted));
            if (found)
                first = at / 4 * 4 + __builtin_ctzll(found) / 2;
            return found != 0;
        });
    });
    return first;
}

// Makes every access to this memory call the probe.
inline void exclude_from_inline_checks(uintptr_t start, size_t size) {
    each_page(start, size, [](uintptr_t at, size_t) {
        marks->inline_pages[at / page_size] =
            inline_entry(at / page_size, &mark_pages->for_locals);
        return false;
    });
}

inline void start_marks() {
    marks = static_cast<Marks *>(bindlab_marks());
    if ((mark_pages = marks->pages))
        return;
    mark_pages = marks->pages =
        static_cast<MarkPages *>(allocate_own(sizeof(MarkPages)));
    const auto fill = [](MarkPage &page, Mark mark) {
        std::fill(page.words, std::end(page.words), each_marked(mark));
        page.beyond = each_marked(forbidden);
        page.is_being_filled = mark == unwritten;
    };
    for (Mark mark : {usable, forbidden, unwritten})
        fill(mark_pages->uniform[mark], mark);
    fill(mark_pages->for_locals, forbidden);
    mark_pages->spare = nullptr;
    for (size_t index = 0; index < page_count; ++index) {
        mark_pages->of[index] = &mark_pages->uniform[usable];
        marks->inline_pages[index] = inline_entry(index, mark_pages->of[index]);
    }
}

} // namespace bindlab_probe
