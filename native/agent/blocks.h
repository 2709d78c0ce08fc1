// A record for each live block of the heap, found from the block's address with no
// search and no lock: each 32 bytes of the address space have a place for one.
#pragma once

#include "own_memory.h"
#include "python_api.h"

namespace agent {

// src/inspector/capture/native/heap.ts lists these in the same order.
enum Family { no_block, by_malloc, by_new, by_new_array, python_memory, python_object };

struct Block {
    uint64_t size : 40;
    uint64_t family : 3;
    // Blocks are aligned to 16 bytes, so one may start in either half of its 32.
    uint64_t is_in_upper_half : 1;
    // An extension's import allocated the block.
    uint64_t is_of_import : 1;
    // The block's bytes count for the function of its site.
    uint64_t is_counted : 1;
    // That function answers for the block if nothing points at it in the end.
    uint64_t is_suspect : 1;
    // The block has a Python object whose count a bound call left higher.
    uint64_t is_raised : 1, was_older_than_call : 1;
    // The block is a wrapper, or has been the C++ object of one.
    uint64_t is_bound : 1;
    uint64_t had_owning_wrapper : 1;
    uint64_t was_in_capsule : 1, was_array : 1;
    // A bound object still pointed at the block as that object died.
    uint64_t has_outlived_holder : 1;
    // For a type, its binding library. For code, whether it is the user's. 0 is
    // unknown.
    uint64_t verdict : 2;
    // For code, `site` is the index of its file's name.
    uint32_t site;
    // The bound calls that had begun, with the one that answers for the block.
    uint32_t time;

    bool is_pythons() const { return family >= python_memory; }
};

constexpr size_t granule = 32, heap_page = 4096, region_size = size_t(1) << 26;
constexpr Address address_limit = Address(1) << 48;

// A block of fewer bytes is enlarged, so that no two share a record.
constexpr size_t smallest_block = granule / 2 + 1;

struct Region {
    Block blocks[region_size / granule];
    // Whether a block has ever started in each page.
    bool has_had_block[region_size / heap_page];
};

inline std::atomic<Region *> *regions;
inline Pool<Address> region_starts;

inline bool open_blocks() {
    regions = static_cast<std::atomic<Region *> *>(
        reserve(address_limit / region_size * sizeof *regions));
    return regions && region_starts.open(std::size(own_ranges));
}

inline Region *region_of(Address address) {
    return address < address_limit
               ? regions[address / region_size].load(std::memory_order_relaxed)
               : nullptr;
}

inline bool is_heap_page(Address address) {
    const Region *region = region_of(address);
    return region && region->has_had_block[address % region_size / heap_page];
}

// Any word may be passed. Gives null unless a live block starts there.
inline Block *block_at(Address start) {
    if (start % (granule / 2) || !is_heap_page(start))
        return nullptr;
    Block *block = &region_of(start)->blocks[start % region_size / granule];
    return block->family && block->is_in_upper_half == (start % granule != 0) ? block
                                                                              : nullptr;
}

// The start of the live block that an address is in, if that is at most `reach` before.
inline Address start_around(Address address, size_t reach) {
    const Address nearest = address - address % (granule / 2);
    for (Address start = nearest; start && address - start <= reach;
         start -= granule / 2)
        if (const Block *block = block_at(start))
            return address - start < block->size ? start : 0;
    return 0;
}

inline Address block_start_of(const PyObject *object) {
    return address_of(object) - prefix_of(object->type);
}

// Gives null for a static object.
inline Block *block_of(const PyObject *object) {
    Block *block = block_at(block_start_of(object));
    return block && block->family == python_object ? block : nullptr;
}

// The place for the record of a block that starts at an address. It may have an old
// one.
inline Block *record_for(Address start) {
    if (start >= address_limit || start % (granule / 2))
        return nullptr;
    Region *region = region_of(start);
    if (!region) {
        auto *fresh = static_cast<Region *>(reserve(sizeof(Region)));
        if (!fresh)
            return nullptr;
        if (regions[start / region_size].compare_exchange_strong(region, fresh)) {
            region = fresh;
            region_starts.add(start - start % region_size);
        }
    }
    region->has_had_block[start % region_size / heap_page] = true;
    return &region->blocks[start % region_size / granule];
}

// Visits the start and the record of each live block that starts in a range of pages.
template <typename Visit> void each_block_in(Range pages, Visit visit) {
    for (Address page = pages.start; page < pages.end; page += heap_page) {
        if (!is_heap_page(page))
            continue;
        Block *block = &region_of(page)->blocks[page % region_size / granule];
        for (Address at = page; at < page + heap_page; at += granule, ++block)
            if (block->family)
                visit(at + block->is_in_upper_half * (granule / 2), *block);
    }
}

// Goes in the order of the addresses. No other thread may be running.
template <typename Visit> void each_block(Visit visit) {
    std::sort(region_starts.begin(), region_starts.end());
    for (Address start : region_starts)
        each_block_in({start, start + region_size}, visit);
}

} // namespace agent
