// The agent's own containers. They take memory straight from the kernel, since they are
// used inside malloc, and they never move or lock, since any thread may be using them.
#pragma once

#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <iterator>
#include <utility>

namespace agent {

using Address = uintptr_t;

inline Address address_of(const volatile void *pointer) {
    return reinterpret_cast<Address>(pointer);
}

// The read is volatile, so that it never becomes a call that a sanitizer would check.
inline Address word_at(Address address, size_t index = 0) {
    return reinterpret_cast<const volatile Address *>(address)[index];
}

struct Range {
    Address start, end;
    bool has(Address address) const { return address - start < end - start; }
};

inline bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

// A table or a pool was full, so that some of the history is missing.
inline bool has_lost_history;

// The search for lost memory must not take the agent's records for the program's.
inline Range own_ranges[1 << 14];
inline std::atomic<size_t> own_range_count;

// Zeroed memory, which costs nothing until it is written. Gives null if there is none.
inline void *reserve(size_t bytes) {
    void *memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED || own_range_count >= std::size(own_ranges) - 64) {
        has_lost_history = true;
        return nullptr;
    }
    // A huge page would be filled whole for one entry of a sparse table.
    madvise(memory, bytes, MADV_NOHUGEPAGE);
    own_ranges[own_range_count++] = {address_of(memory), address_of(memory) + bytes};
    return memory;
}

// An array that only grows. Index 0 stands for none, and its item stays zero.
template <typename Item> struct Pool {
    Item *items;
    size_t capacity;
    std::atomic<size_t> used;

    bool open(size_t most) {
        used = 1;
        items = static_cast<Item *>(reserve((most + 1) * sizeof(Item)));
        capacity = items ? most + 1 : 0;
        return items;
    }

    size_t add(const Item *first, size_t count) {
        const size_t index = used.fetch_add(count, std::memory_order_relaxed);
        if (index + count > capacity) {
            has_lost_history = true;
            return 0;
        }
        memcpy(static_cast<void *>(items + index), first, count * sizeof(Item));
        return index;
    }

    size_t add(const Item &item) { return add(&item, 1); }
    Item &operator[](size_t index) const { return items[index]; }
    Item *begin() const { return items + 1; }
    Item *end() const { return items + std::min(used.load(), capacity); }
    size_t size() const { return end() - begin(); }
};

inline uint64_t combine(uint64_t key, uint64_t value) {
    key = (key ^ value) * 0x9e3779b97f4a7c15;
    return key ^ key >> 29;
}

// Maps keys other than 0 to indices other than 0.
struct Table {
    static constexpr size_t capacity = 1 << 19, longest_search = 64;
    struct Slot {
        std::atomic<uint64_t> key;
        std::atomic<uint32_t> value;
    } *slots;

    bool open() {
        return (slots = static_cast<Slot *>(reserve(capacity * sizeof(Slot))));
    }

    // The key's slot, or the empty one where the key would go.
    Slot *find(uint64_t key) const {
        const size_t first = combine(1, key);
        for (size_t step = 0; step < longest_search; ++step) {
            Slot &slot = slots[(first + step) % capacity];
            const uint64_t found = slot.key.load(std::memory_order_relaxed);
            if (found == key || found == 0)
                return &slot;
        }
        return nullptr;
    }

    uint32_t get(uint64_t key) const {
        const Slot *slot = find(key);
        return slot && slot->key == key ? slot->value.load() : 0;
    }

    bool set(uint64_t key, uint32_t value) {
        while (Slot *slot = find(key)) {
            uint64_t found = 0;
            if (slot->key.compare_exchange_strong(found, key) || found == key) {
                slot->value = value;
                return true;
            }
        }
        has_lost_history = true;
        return false;
    }
};

} // namespace agent
