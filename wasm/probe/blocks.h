// The table of blocks, and the quarantine that holds freed blocks back so that a use of
// them shows.
#pragma once

#include <utility>

#include "tripwires.h"

namespace bindlab_probe {

constexpr size_t block_header = sizeof(size_t);

// Large blocks have a quarantine of their own, so that one of them cannot push all the
// small ones out.
constexpr size_t large_block = 1 << 20;
constexpr size_t quarantine_bytes = 64 << 20, quarantine_blocks = 200'000;
// The last few large blocks may take more room, and the very last any amount.
constexpr size_t last_few_blocks = 4, last_few_bytes = 256 << 20;

// Filling a block of this size takes longer than noting the C++ stack does.
constexpr size_t worth_a_stack = 1 << 16;

// Only a call's first blocks are told apart by their order.
constexpr uint8_t distinct_ordinals = 16;

// The allocator's own, which counts the gap.
__attribute__((import_module("env"), import_name("malloc_usable_size"))) size_t
real_usable_size(void *block);

inline void discard(Block *block) {
    if (block->is_known)
        bindlab_discarded(block);
    if (history->blocks.get(block->start) == block)
        history->blocks.set(block->start, nullptr);
    block->next = std::exchange(history->spare_blocks, block);
}

// Code that is not instrumented frees blocks unseen, and their records stay until the
// memory is next heard of.
inline void drop_outdated(Block *&listed) {
    if (listed && !listed->is_freed) {
        history->live_bytes -= listed->size;
        discard(listed);
    }
    listed = nullptr;
}

// Null if there is no memory for the record.
inline Block *add_block(uintptr_t start, size_t size, int family) {
    constexpr size_t at_once = 256;
    if (!history->spare_blocks)
        if (Block *fresh = new_records<Block>(at_once, allocate_page))
            for (Block *each = fresh + at_once; each-- != fresh;)
                each->next = std::exchange(history->spare_blocks, each);
    Block **listed = history->blocks.make(start);
    if (!listed || !history->spare_blocks)
        return nullptr;
    drop_outdated(*listed);
    Block *block = *listed = history->spare_blocks;
    history->spare_blocks = block->next;
    *block = {};
    block->start = start;
    block->size = size;
    block->family = family;
    history->live_bytes += size;
    return block;
}

inline Block *live_block_at(const void *start) {
    Block *block = history->blocks.get(address_of(start));
    return block && block->start == address_of(start) && !block->is_freed ? block
                                                                          : nullptr;
}

// The block, live or freed, that starts nearest before an address, within `reach`.
inline Block *block_before(uintptr_t address, size_t reach) {
    reach = std::min(reach, history->largest_block);
    // A cell's address is up to 16 bytes before its block's.
    Block *block = history->blocks.get(history->blocks.find_before(
        address, std::max(reach, reach + 16),
        [=](const Block *each) { return each && each->start <= address; }));
    return block && address - block->start <= reach ? block : nullptr;
}

// Rows of the records of all live blocks.
inline void list_blocks() {
    history->blocks.each_run(0, SIZE_MAX, false,
                             [](uintptr_t, Block **blocks, size_t count) {
                                 for (size_t at = 0; at < count; ++at)
                                     if (blocks[at] && !blocks[at]->is_freed)
                                         bindlab_row(blocks[at], nullptr);
                             });
}

// Only the inspector can read the C++ stack. It refuses once the running function has
// had its share, and is then not asked again.
[[gnu::always_inline]] inline void note_stack(Block *block, bool is_release,
                                              bool is_exempt) {
    const uint32_t function = history->call->function;
    if (!is_exempt && history->without_stacks.find(function, history->epoch))
        return;
    if (!bindlab_note_stack(block, is_release, is_exempt))
        history->without_stacks.keep(function, history->epoch, true);
}

[[gnu::always_inline]] inline void record_allocation(uintptr_t start, size_t size,
                                                     size_t room, int family) {
    Block *block = add_block(start, size, family);
    if (!block)
        return;
    history->largest_block = std::max(history->largest_block, room);
    block->allocation = {place_of(*history->call), history->call->function};
    block->call = history->bound_calls;
    block->in_call = history->call->serial;
    block->serial = ++history->block_count;
    block->is_one_off = shared->exiting || bindlab_is_importing();
    uint8_t &allocations = history->call->allocations;
    block->ordinal = allocations < distinct_ordinals ? ++allocations : 0;
    // Larger sizes count as alike if they have the same number of bits.
    const uint32_t kind =
        (size <= 256 ? size : 256 + __builtin_clz(size)) | block->ordinal << 16;
    note_stack(block, false,
               size >= worth_a_stack ||
                   (!block->is_one_off && is_sampled(*history->call, kind)));
}

inline void free_for_good(uintptr_t start, size_t room) {
    fill_flags(start, room, false);
    // The allocator has a word of its own on either side.
    mark(start - block_header, room + 2 * block_header, usable);
    emscripten_builtin_free(reinterpret_cast<void *>(start));
}

inline void release_oldest(Quarantine &quarantine) {
    if (!std::exchange(history->has_left_quarantine, true))
        bindlab_reached("quarantine");
    Block *block = std::exchange(quarantine.oldest, quarantine.oldest->next);
    --quarantine.count;
    quarantine.bytes -= block->room;
    free_for_good(block->start, block->room);
    discard(block);
}

inline bool is_overfull(const Quarantine &quarantine) {
    const size_t most_bytes =
        quarantine.count > last_few_blocks ? quarantine_bytes : last_few_bytes;
    return quarantine.count > quarantine_blocks ||
           (quarantine.count > 1 && quarantine.bytes > most_bytes);
}

// The first half of freeing a block. Null if there is no memory for its record, and
// the block has then been freed for good.
inline Block *record_release(void *pointer, int family) {
    const size_t room = real_usable_size(pointer);
    Block *block = family == by_python ? nullptr : live_block_at(pointer);
    if (!block && !(block = add_block(address_of(pointer), room, family))) {
        free_for_good(address_of(pointer), room);
        return nullptr;
    }
    history->largest_block = std::max(history->largest_block, room);
    block->room = room;
    block->release = {current_place(), history->call->function};
    return block;
}

// The second half.
inline void hold_back(Block *block) {
    const uintptr_t start = block->start;
    const size_t room = block->room;
    block->is_freed = true;
    history->live_bytes -= block->size;
    discard_tripwires(start, room, true);
    // The last cell may be that of the next block.
    history->blocks.each_run(start, room, false,
                             [=](uintptr_t, Block **others, size_t count) {
                                 for (size_t at = 0; at < count; ++at)
                                     if (others[at] && others[at] != block &&
                                         others[at]->start - start < room)
                                         drop_outdated(others[at]);
                             });
    fill_flags(start, room, true);
    mark(start, room, forbidden);

    Quarantine &quarantine =
        room < large_block ? history->small_blocks : history->large_blocks;
    block->next = nullptr;
    (quarantine.count++ ? quarantine.newest->next : quarantine.oldest) = block;
    quarantine.newest = block;
    quarantine.bytes += room;
    while (is_overfull(quarantine))
        release_oldest(quarantine);
}

// The inspector hears of a free only if it keeps something about the block's memory.
inline void retire(Block *block) {
    const uint8_t flags = flags_within(block->start, block->room);
    if (flags & (lent | noted | viewed))
        bindlab_freeing(block, flags);
    hold_back(block);
}

// The quarantine must not make an allocation fail.
template <typename Allocate> void *with_room(Allocate allocate) {
    repair_heap();
    void *block = allocate();
    for (; !block && history->large_blocks.count > 0; block = allocate())
        release_oldest(history->large_blocks);
    return block;
}

} // namespace bindlab_probe
