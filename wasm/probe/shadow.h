// What the probes of all extensions share.
#pragma once

#include <cstdint>

#include "marks.h"

namespace bindlab_probe {

struct Frames;
struct History;

// Each extension has its own copy of the probe, and all of them use one of these.
struct Shared {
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

// A run goes on after a write to the allocator's own words, which the inspector puts
// back before the allocator next reads them.
inline void repair_heap() {
    if (shared->needs_repair) [[unlikely]]
        bindlab_repair();
}

} // namespace bindlab_probe
