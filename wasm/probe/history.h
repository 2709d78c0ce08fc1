// The run's history: the blocks of the heap, the running calls, and what calls did with
// each Python object. A record names a line, a function or a type by a number that the
// inspector gave out, where 0 is none. The inspector reads a record when it needs one.
#pragma once

#include <utility>

#include "interpreter.h"
#include "shadow.h"
#include "tables.h"

namespace bindlab_probe {

// Each word of memory has a byte of these. `FLAG` in the inspector explains them.
enum Flag : uint8_t {
    freed = 1,
    watched = 2,
    stale = 4,
    lent = 8,
    noted = 16,
    buffer = 32,
    viewed = 64
};

using Flags = AddressTable<uint8_t, 4>;

// The Python line and the bound function that were running.
struct Site {
    uint32_t place, function;
};

struct Death {
    // Tells apart the objects that have had one address.
    uint32_t serial;
    PyObject *object;
    uint32_t type, uses;
};

// After the families of the extension's own blocks, which are in host.h.
enum { by_pyodide = bindlab_by_new_array + 1, by_python };

// A live block of the extension's, or any freed block that is in quarantine.
struct Block {
    uintptr_t start;
    size_t size;
    // The size with the gap after the block, once the block is being freed.
    size_t room;
    Site allocation, release;
    // How many bound calls had begun when it was allocated.
    uint32_t call;
    // The `serial` of the call that allocated it, and its own place among all blocks.
    uint32_t in_call, serial;
    // The Python object that the block was, or that took it along.
    Death death;
    Block *next;
    uint8_t family;
    // Counts the first blocks of a call from 1, and is 0 for the later ones.
    uint8_t ordinal;
    bool is_freed, is_vector, is_damaged, is_outgrown, is_exported;
    // A module's import or Python's exit allocated it, so that cannot happen again.
    bool is_one_off;
    // The inspector keeps something about this record, and has to hear of its end.
    bool is_known;
};

struct Quarantine {
    Block *oldest, *newest;
    size_t count;
    uint64_t bytes;
};

struct Conversion {
    PyObject *source, *temporary;
};

// Who answers for a Python object, if it turns out to be lost.
struct Birth {
    // The inspector's number for the function, the line and the stack.
    uint32_t site : 29;
    // The site has a stack, and so belongs to this object alone.
    uint32_t has_stack : 1;
    // The call was seen to leave the object's count too high.
    uint32_t is_raised : 1;
    // A cell stands for 16 bytes. This says in which 8 of them the object starts.
    uint32_t half : 1;
    uint32_t call;

    explicit operator bool() const { return site != 0; }
};

// An object that a call has got hold of, with its count and its record before that.
struct Borrowed {
    PyObject *object;
    Py_ssize_t count;
    Birth earlier;
};

// A few words whose every use by a call is reported. They are marked as forbidden until
// the first such use, and again once the call has ended.
struct Tripwire {
    uintptr_t start;
    size_t size;
    // The words as they were at the last beginning or end of a call.
    uint32_t words[6];
    uint32_t trips;
    bool is_armed;
};

// Counts an event, to single out fewer and fewer of its occurrences.
struct Thinning {
    uint32_t count, next;

    // Singles out the first few, and then one each time that `count` has grown by half.
    bool advance() {
        if (++count < next)
            return false;
        next = count + (count + 1) / 2;
        return true;
    }
};

struct LiveBytes {
    uint32_t call;
    size_t bytes;
};

// A bound call, or a call from C++ back into Python. Each depth reuses its record.
struct Call {
    Call *outer, *inner;
    // The outermost call has depth 1.
    uint32_t depth;
    // Counts the bound calls from 1. A callback has that of the call around it.
    uint32_t serial;
    uint32_t function;
    // The `ordinal` of its latest block.
    uint8_t allocations;
    // The Python frame that was running as the call began.
    const void *frame;
    // The user's line, once `has_place` is set.
    uint32_t place;
    // The overload that is being tried, and the count of stores as that began.
    const void *overload;
    uint32_t first_store;
    // The C++ locals of the call lie below this address.
    void *stack;
    List<PyObject *> args;
    // The reference count of each argument as the call began.
    List<Py_ssize_t> counts;
    List<Conversion> conversions;
    List<Borrowed> borrowed;
    // How many more of its allocations get a stack, whatever their size or type.
    uint32_t stacks_left;
    bool is_bound, has_keywords, has_place, ends_with_census;
    // The inspector has read this record, and so hears of the rest of the call.
    bool is_followed;
};

struct TypeFacts {
    uint32_t number;
    // For the type of a wrapper: how to find its C++ object, and the size of that.
    void *(*object_of)(PyObject *);
    size_t size;
    uint32_t is_pooled;
};

// Which events of an overload the inspector has no more use for.
enum class Routine : uint8_t { none, beginning, all };

struct History {
    Flags flags;
    // The pages that lie wholly in a freed block share these flags, which would
    // otherwise take a quarter of the block's size.
    uint8_t freed_page[Flags::page_span / 4];

    ObjectTable<Block *> blocks;
    Block *spare_blocks;
    Quarantine small_blocks, large_blocks;
    bool has_left_quarantine;
    // No search for the start of a block or of a wrapper has to go further back.
    size_t largest_block, largest_object;
    uint32_t block_count;
    // The size of all live blocks, now and at evenly spaced calls.
    size_t live_bytes;
    List<LiveBytes> live_bytes_by_call;
    uint32_t calls_per_sample;
    // A vector that grows reports its old buffer and its new one, then frees the old.
    const void *newer_buffer, *older_buffer;

    // The innermost call. Outside all calls it is `no_call`.
    Call *call;
    Call no_call;
    uint32_t bound_calls;
    uint64_t crossings;
    // Set while a check of the inspector's has to hear of every call.
    uint32_t follows_all;
    // The calls of each function, by its number.
    List<Thinning> call_counts;
    // The `serial` of each call that raised an exception.
    List<uint32_t> failed_calls;
    List<Tripwire> tripwires;
    // Where the variables of each extension begin.
    List<uintptr_t> module_data;

    // For each live object: the calls that could have kept a pointer to it, the
    // functions that raised its count, and the test in which C++ first saw it.
    ObjectTable<uint32_t> uses, raisers, first_tests;
    ObjectTable<Birth> births;
    // The bound function of each birth site.
    List<uint32_t> birth_functions;
    // The wrappers whose destructors are running, innermost last.
    List<Death> dying;
    uint32_t deaths;
    int64_t element_budget;
    bool has_skipped_elements;

    // A new epoch begins whenever an address may have come to mean something else.
    uint32_t epoch;
    Answers<uint32_t> places, functions, tests, added_uses, added_raisers, birth_sites;
    Answers<TypeFacts> types;
    Answers<Routine> overloads;
    // The functions that have had their share of noted stacks.
    Answers<bool> without_stacks;
    // The uses of tripwires that the inspector has heard of.
    Answers<bool> known_trips;
    // How often each function has allocated each size or type, in this `round`.
    Answers<Thinning> allocations;
    // The inspector begins a new round for each repeated test.
    uint32_t round;
};

inline History *history;

// Emscripten keeps nothing below this address, and an access there traps.
constexpr uintptr_t first_address = 1024;

inline bool is_in_memory(const void *pointer, size_t size) {
    return address_of(pointer) >= first_address &&
           uint64_t(address_of(pointer)) + size <=
               uint64_t(__builtin_wasm_memory_size(0)) << 16;
}

inline uint8_t *&page_of(uintptr_t address) {
    return history->flags.pages[address / Flags::page_span];
}

inline bool has(const void *pointer, uint8_t flags) {
    return history->flags.get(address_of(pointer)) & flags;
}

inline void add_flags(const void *pointer, uint8_t flags) {
    uint8_t *cell = history->flags.make(address_of(pointer));
    if (cell && page_of(address_of(pointer)) != history->freed_page)
        *cell |= flags;
}

inline void remove_flags(const void *pointer, uint8_t flags) {
    if (uint8_t *cell = history->flags.find(address_of(pointer)))
        *cell &= ~flags;
}

inline void fill_cells(uintptr_t start, size_t size, uint8_t flags) {
    const uint32_t four = flags * 0x01010101;
    history->flags.each_run(
        start, size, flags != 0, [=](uintptr_t, uint8_t *cells, size_t count) {
            // Most ranges are short, and for those a call of memset takes longer.
            if (count < 4 || count > 256)
                return void(__builtin_memset(cells, flags, count));
            for (size_t at = 0; at < count; at += 4)
                __builtin_memcpy(cells + std::min(at, count - 4), &four, 4);
        });
}

// Replaces all flags in a range by `freed` or by none.
inline void fill_flags(uintptr_t start, size_t size, bool is_freed) {
    constexpr size_t span = Flags::page_span;
    const uint8_t flags = is_freed ? freed : 0;
    if (size < 2 * span) [[likely]]
        return fill_cells(start, size, flags);
    const uintptr_t first = (start + span - 1) / span * span;
    const uintptr_t end = (start + size) / span * span;
    for (uintptr_t at = first; at < end; at += span) {
        uint8_t *own =
            std::exchange(page_of(at), is_freed ? history->freed_page : nullptr);
        if (own && own != history->freed_page)
            history->flags.recycle(own);
    }
    fill_cells(start, first - start, flags);
    fill_cells(end, start + size - end, flags);
}

// Each flag that some word of the range has.
inline uint8_t flags_within(uintptr_t start, size_t size) {
    uint32_t all = 0;
    history->flags.each_run(
        start, size, false, [&](uintptr_t, const uint8_t *cells, size_t count) {
            if (count < 4)
                all |= cells[0] | cells[count / 2] | cells[count - 1];
            for (uint32_t at = 0, four; count >= 4 && at < count; at += 4) {
                __builtin_memcpy(&four, cells + std::min<size_t>(at, count - 4), 4);
                all |= four;
            }
        });
    all |= all >> 16;
    return all | all >> 8;
}

// Rows of the words in a range that have a flag.
inline void list_flagged(uintptr_t start, size_t size, uint8_t flag) {
    history->flags.each_run(
        start, size, false, [=](uintptr_t first, const uint8_t *cells, size_t count) {
            for (size_t at = 0; at < count; ++at)
                if (cells[at] & flag)
                    bindlab_row(reinterpret_cast<void *>(first + 4 * at), nullptr);
        });
}

inline uint32_t current_place() {
    const auto *frame = static_cast<const char *>(bindlab_user_frame());
    if (!frame)
        return 0;
    const auto instruction =
        *reinterpret_cast<const uintptr_t *>(frame + bindlab_instruction_offset);
    return history->places.get(instruction, history->epoch, bindlab_place_number);
}

// Whether to note the C++ stack for a function's allocation of a `kind`, which is a
// size or a type. A loop's allocations are alike, so a few of each kind stand for the
// rest.
inline bool is_sampled(Call &call, uint32_t kind) {
    const uint64_t key = combine(combine(1, call.function), kind);
    if (!history->allocations.find(key, history->round))
        history->allocations.keep(key, history->round, {});
    if (history->allocations.entry_for(key).answer.advance())
        return true;
    return call.stacks_left > 0 && call.stacks_left--;
}

// The user's line cannot change while a bound call is the innermost one.
inline uint32_t place_of(Call &call) {
    if (!call.is_bound)
        return current_place();
    if (!call.has_place)
        call.place = current_place();
    call.has_place = true;
    return call.place;
}

inline TypeFacts type_facts_of(PyObject *object) {
    return history->types.get(address_of(Py_TYPE(object)), history->epoch, [=] {
        TypeFacts facts = {};
        bindlab_describe_type(object, &facts);
        return facts;
    });
}

inline bool is_wrapper(PyObject *object) {
    return object && type_facts_of(object).object_of;
}

inline bool has_buffer(PyObject *object) {
    const PyBufferProcs *procedures = Py_TYPE(object)->tp_as_buffer;
    return procedures && procedures->bf_getbuffer;
}

// Numbers are copied when they cross, and immortal objects never die.
inline bool can_dangle(PyObject *object) {
    return object && !PyLong_CheckExact(object) && !PyFloat_CheckExact(object) &&
           !_Py_IsImmortal(object);
}

// The object's death will be recorded, and its memory put in quarantine.
inline void watch(PyObject *object, uint8_t other_flags = 0) {
    if (!can_dangle(object))
        return;
    add_flags(object, watched | other_flags);
    history->largest_object =
        std::max<size_t>(history->largest_object, Py_TYPE(object)->tp_basicsize);
}

// The nearest watched object that an address can be in, or just after.
inline PyObject *watched_before(uintptr_t address) {
    // The allocator rounds a size up, and has a word of its own after the block.
    constexpr size_t slack = 64;
    auto *found = reinterpret_cast<PyObject *>(history->flags.find_before(
        address, history->largest_object + slack,
        [](uint8_t flags) { return flags & (watched | freed); }));
    return has(found, watched) ? found : nullptr;
}

// The wrapper whose destructor is running. A wrapper that `__del__` has revived is
// dropped from the list.
inline const Death *current_death() {
    List<Death> &dying = history->dying;
    while (dying.size > 0 && Py_REFCNT(dying.end()[-1].object) > 0)
        --dying.size;
    return dying.size > 0 ? dying.end() - 1 : nullptr;
}

inline void start_history() {
    if (!shared->history) {
        shared->history = new_records<History>();
        shared->history->call = &shared->history->no_call;
        shared->history->epoch = shared->history->round = 1;
        shared->history->calls_per_sample = 1;
        std::fill_n(shared->history->freed_page, sizeof(History::freed_page), freed);
        shared->history->follows_all = true;
    }
    history = shared->history;
    history->module_data.push(address_of(&__dso_handle));
}

} // namespace bindlab_probe
