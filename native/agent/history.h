// What the agent records as the program runs: the bound functions, their calls, and the
// places from which those calls allocated.
#pragma once

#include <sys/types.h>

#include "blocks.h"

namespace agent {

// src/inspector/capture/native/run-records.ts lists these two in the same order.
enum Library : uint8_t { no_library, nanobind, pybind11 };
enum Role : uint8_t { plain_function, getter, setter };

struct Extension {
    const char *name;
    PyObject *module;
    // An address in the extension's file.
    Address code;
    Library library;
    uint32_t registry;
};

// A binding library's tables of types and instances.
struct Registry {
    Library library;
    int abi;
    // The address that the library's capsule had.
    Address pointer;
    // Modules share their types only if their registries have the same key.
    const char *key;
};

struct Function {
    Entry entry;
    PyObject *callable;
    bool takes_tuple;
    const char *name;
    // Its class, or else its module.
    const char *scope;
    bool is_in_class, is_constructor;
    Role role;
    uint32_t extension;

    uint32_t calls, last_site;
    // Some call did more than take numbers and return None.
    bool may_read;
    // The first few bound classes among its arguments, and the last that it has made.
    PyTypeObject *takes[4];
    PyTypeObject *makes;

    int64_t live_bytes;
    uint32_t calls_at_next_census;
    int64_t bytes_at_last_censuses[4];
    // As of the last of those, with that call's first arguments, which may have died
    // since.
    bool is_growing;
    PyObject *holders[3];
};

// A function that was called from one line of Python, and perhaps one C++ stack in it.
struct Site {
    uint32_t function, file, line, test;
    // The index of the stack's first return address. A zero ends the stack.
    uint32_t stack;
    // A bound class that died with a pointer to a block of this site, at this offset.
    PyTypeObject *last_holder;
    uint32_t last_offset;
};

// The bound call that a thread is in. Its site is 0 outside any, and in a callback.
struct Call {
    uint32_t site, time;
    // The frame of the agent's function that made the call.
    Address frame;
    PyObject *const *arguments;
    size_t count;
    // The wrapper whose destructor is running, and its bound class.
    const PyObject *dying;
    const PyTypeObject *dying_class;
    // The call has started or notified another thread.
    bool has_woken;
    // In a callback, this is the site of the bound call that has made the callback.
    uint32_t callback_of;
};

struct Thread {
    Call call;
    bool has_gil;
    // The thread has used Python since it last had the GIL.
    bool has_lacked_gil;
    // The thread is inside one of the agent's hooks, whose own blocks get no record.
    bool is_in_hook;
    bool is_starting_python;
    uint32_t imports;
    // Set while `new` is allocating, with the frame of the agent's function for that.
    Family family;
    Address frame_of_new;
    // The last blocks that the call allocated. They are inverted, to keep none
    // reachable.
    Address recent[4];
    uint32_t allocations;
};

inline __thread Thread thread __attribute__((tls_model("initial-exec")));

inline Pool<Extension> extensions;
inline Pool<Registry> registries;
inline Pool<Function> functions;
inline Pool<Site> sites;
inline Pool<Address> stacks;
inline Pool<char> texts;
// pytest's IDs, as indices of texts. An entry is 0 between two tests.
inline Pool<uint32_t> tests;
inline Table function_table, site_table;
// The index of the text `module.Class`, for each bound class that an import has made.
inline Table class_names;
// One bit for each call, which is set if the call raised an exception.
inline uint8_t *failed_calls;

inline uint32_t calls_begun;
// The calls that the parent had begun, in a process that was forked.
inline uint32_t calls_before_fork;
inline uint32_t current_test, calls_before_test;
inline bool is_exiting;
// The running bound calls that have started or notified a thread.
inline std::atomic<int> waking_calls;

void report_missing_gil(const char *function, Address caller, const PyObject *object);

// The bytes of the blocks that bound calls have taken from malloc and not yet freed.
inline int64_t live_block_bytes;

// The live bytes over the run. Every other sample is dropped whenever the list is full.
inline struct {
    struct {
        uint32_t time;
        int64_t bytes;
    } samples[128];
    uint32_t count, spacing = 1;

    void sample(uint32_t time) {
        if (time & (spacing - 1))
            return;
        samples[count++] = {time, live_block_bytes};
        if (count < std::size(samples))
            return;
        count /= 2;
        spacing *= 2;
        for (uint32_t at = 0; at < count; ++at)
            samples[at] = samples[2 * at + 1];
    }
} live_curve;

inline bool open_history() {
    failed_calls = static_cast<uint8_t *>(reserve(size_t(1) << 29));
    return failed_calls && open_blocks() && extensions.open(1 << 12) &&
           registries.open(1 << 8) && functions.open(1 << 18) && sites.open(1 << 19) &&
           stacks.open(1 << 23) && texts.open(1 << 28) && tests.open(1 << 22) &&
           function_table.open() && class_names.open() && site_table.open();
}

inline uint32_t add_text(const char *text) {
    return texts.add(text, strlen(text) + 1);
}

inline const char *copy_of(const char *text) {
    return &texts[add_text(text)];
}

inline void count_bytes(const Block &block, int64_t bytes) {
    __atomic_fetch_add(&functions[sites[block.site].function].live_bytes, bytes,
                       __ATOMIC_RELAXED);
    if (!block.is_pythons())
        __atomic_fetch_add(&live_block_bytes, bytes, __ATOMIC_RELAXED);
}

inline void stop_counting(Block &block) {
    if (block.is_counted)
        count_bytes(block, -int64_t(block.size));
    block.is_counted = false;
}

// Makes a call answer for a block.
inline void blame(Block &block, uint32_t site, uint32_t time) {
    stop_counting(block);
    block.site = site;
    block.time = time;
    block.is_counted = true;
    // Python's own buffers belong to its objects, and count with those.
    block.is_suspect = block.family != python_memory;
    count_bytes(block, block.size);
}

} // namespace agent
