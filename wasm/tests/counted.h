#pragma once

// Counts the objects that exist of the class that derives from it.
template <typename Class> struct Counted {
    static inline int alive = 0;

    Counted() { ++alive; }
    Counted(const Counted &) { ++alive; }
    Counted &operator=(const Counted &) = default;
    ~Counted() { --alive; }
};
