// Tells the inspector which functions use a container that grows, so that it can tell
// one that only fills from one that the program reads.
#pragma once

#include "history.h"

namespace bindlab_probe {

inline void arm(Tripwire &wire) {
    __builtin_memcpy(wire.words, reinterpret_cast<void *>(wire.start), wire.size);
    if (!std::exchange(wire.is_armed, true))
        mark(wire.start, wire.size, forbidden);
}

inline void add_tripwire(uintptr_t start, size_t size) {
    size = std::min(size, sizeof(Tripwire::words)) / 4 * 4;
    if (size == 0 || first_marked(start, size, forbidden))
        return;
    history->tripwires.push({start, size, {}, 0, false});
    arm(history->tripwires.end()[-1]);
    // Another container may have had this address.
    ++history->epoch;
}

// In how many calls the words were used.
inline uint32_t trips_at(uintptr_t start) {
    for (const Tripwire &wire : history->tripwires)
        if (wire.start == start)
            return wire.trips;
    return 0;
}

inline void report_trip(const Tripwire &wire, bool has_filled) {
    Call &call = *history->call;
    const uint64_t key =
        combine(combine(combine(1, wire.start), call.function), has_filled);
    if (!history->known_trips.find(key, history->epoch) &&
        bindlab_tripped(wire.start, call.function, place_of(call), has_filled))
        history->known_trips.keep(key, history->epoch, true);
}

template <typename Visit>
void remove_tripwires(uintptr_t start, size_t size, Visit visit) {
    List<Tripwire> &wires = history->tripwires;
    for (size_t at = wires.size; at-- > 0;) {
        Tripwire &wire = wires.items[at];
        if (wire.start - start >= size)
            continue;
        visit(wire);
        if (wire.is_armed)
            mark(wire.start, wire.size, usable);
        wire = wires.items[--wires.size];
    }
}

inline void remove_tripwire(uintptr_t start) {
    remove_tripwires(start, 1, [](Tripwire &) {});
}

// For memory that is being freed, or whose elements are being removed. A vector that
// moves to a larger block has read its elements first, and so has discarded none.
inline void discard_tripwires(uintptr_t start, size_t size, bool may_have_moved) {
    remove_tripwires(start, size, [=](Tripwire &wire) {
        if (!may_have_moved || wire.trips == 0)
            bindlab_discarded_tripwire(wire.start);
    });
}

// Gives whether a forbidden byte was only a tripwire's. It is then usable.
inline bool trip(uintptr_t address) {
    for (Tripwire &wire : history->tripwires) {
        if (address - wire.start >= wire.size || !wire.is_armed)
            continue;
        wire.is_armed = false;
        ++wire.trips;
        mark(wire.start, wire.size, usable);
        report_trip(wire, false);
        return true;
    }
    return false;
}

// The last of a container's words that is too small for an address is its size. A
// vector has none, and shrinks by moving its end towards its start.
inline bool has_shrunk(const Tripwire &wire, const uint32_t *now) {
    for (size_t at = wire.size / 4; at-- > 0;)
        if (now[at] != wire.words[at] && wire.words[at] < shared->stack_start)
            return now[at] < wire.words[at];
    return wire.size == 3 * sizeof(void *) && now[0] == wire.words[0] &&
           now[2] == wire.words[2] && now[1] < wire.words[1];
}

// For each beginning and end of a call. The words are compared, since libc++ changes a
// string in code that is not instrumented.
inline void reset_tripwires() {
    for (Tripwire &wire : history->tripwires) {
        const auto *now = reinterpret_cast<const uint32_t *>(wire.start);
        uint32_t difference = 0;
        for (size_t at = 0; at < wire.size / 4; ++at)
            difference |= now[at] ^ wire.words[at];
        if (difference)
            report_trip(wire, !has_shrunk(wire, now));
        if (difference || !wire.is_armed)
            arm(wire);
    }
}

} // namespace bindlab_probe
