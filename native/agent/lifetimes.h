// What AddressSanitizer cannot know of freed memory: which Python object took it along,
// which binding lent it to Python, and which one kept a pointer to it. None of this is
// recorded in a program that runs without the sanitizer.
#pragma once

#include "binding_libraries.h"

namespace agent {

inline bool is_sanitized;

// `keep_alive` counts the result as 0, and the arguments from 1.
constexpr size_t counted_positions = 6;

// A bound call after which another of its objects pointed into an argument.
struct Use {
    uint32_t site;
    uint8_t position;
    bool returns_list;
    PyTypeObject *types[counted_positions];
};

// The call that made a wrapper for a C++ object outside the wrapper.
struct Origin {
    uint32_t site;
    bool is_owner, is_in_list;
    PyTypeObject *type;
    PyObject *arguments[counted_positions];
};

struct Lifetime {
    const PyObject *object;
    Use use;
    Origin origin;
};

// An object that is dying or has died, at the Python line of `site`.
struct Death {
    Lifetime life;
    PyTypeObject *type;
    uint32_t site;
};

struct Grave {
    Range range;
    Family family;
    uint32_t allocation_site, free_site;
    Death death;
};

constexpr size_t lifetime_count = 1 << 18, grave_count = 1 << 18;

// A later object may take an earlier one's place, which costs only a finding's details.
inline Lifetime *lifetimes;
// The latest graves, in a ring.
inline Grave *graves;
inline std::atomic<size_t> burials;
inline __thread const Death *dying __attribute__((tls_model("initial-exec")));

inline bool open_lifetimes() {
    lifetimes = static_cast<Lifetime *>(reserve(lifetime_count * sizeof *lifetimes));
    graves = static_cast<Grave *>(reserve(grave_count * sizeof *graves));
    return lifetimes && graves;
}

inline Lifetime &place_of(const PyObject *object) {
    return lifetimes[combine(1, address_of(object)) % lifetime_count];
}

inline Lifetime lifetime_of(const PyObject *object) {
    return place_of(object).object == object ? place_of(object)
                                             : Lifetime{object, {}, {}};
}

inline Lifetime &own_lifetime_of(const PyObject *object) {
    return place_of(object) = lifetime_of(object);
}

inline void bury(Address start, const Block &block) {
    Death death = dying ? *dying : Death();
    // Only a wrapper's death is seen to begin, so any other object dies with its block.
    for (size_t prefix = 0; block.family == python_object && prefix <= 32;
         prefix += 16) {
        auto *object = reinterpret_cast<PyObject *>(start + prefix);
        Lifetime &known = place_of(object);
        if (known.object != object || prefix >= block.size)
            continue;
        if (death.life.object != object)
            death = {known, object->type, 0};
        known = {};
    }
    if (!block.is_pythons() || death.type)
        graves[burials++ % grave_count] = {{start, start + block.size},
                                           Family(block.family),
                                           block.is_counted ? block.site : 0,
                                           thread.call.site,
                                           death};
}

inline const Grave *grave_around(Address address) {
    const size_t last = burials;
    for (size_t age = 1; age <= std::min(last, grave_count); ++age)
        if (const Grave &grave = graves[(last - age) % grave_count];
            grave.range.has(address))
            return &grave;
    return nullptr;
}

} // namespace agent
