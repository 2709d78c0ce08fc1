#pragma once

#include <cstdlib>
#include <new>

// As a C library would have it: sizes, and pointers to memory that it frees.
struct Clip {
    size_t frames;
    float *samples; // Left and right, in turn, for each frame.
    int *marks;     // One for each frame.

    static inline int alive = 0;

    explicit Clip(size_t frames)
        : frames(frames),
          samples(static_cast<float *>(std::calloc(frames, 2 * sizeof(float)))),
          marks(static_cast<int *>(std::calloc(frames, sizeof(int)))) {
        if (frames > 0 && (!samples || !marks)) {
            std::free(samples);
            std::free(marks);
            throw std::bad_alloc();
        }
        ++alive;
    }
    Clip(const Clip &) = delete;
    ~Clip() {
        std::free(samples);
        std::free(marks);
        --alive;
    }
};
