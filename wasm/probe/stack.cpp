// The compiled code marks the gaps between its own locals, in AddressSanitizer's
// shadow. Its frames come from here and not from the stack, so that the frame of a
// function which has returned is not used again for a long time.
#include <cstring>
#include <emscripten/stack.h>
#include <exception>
#include <iterator>
#include <utility>

#include "unwritten.h"
#include "wrap.h"

extern "C" {
uintptr_t __asan_shadow_memory_dynamic_address;
}

namespace bindlab_probe {

// As in src/inspector/capture/pyodide/stack-frames.ts.
constexpr size_t smallest_frame = 64, size_classes = 11, bytes_per_class = 256 << 10;
constexpr size_t frames_size = size_classes * bytes_per_class;
constexpr size_t granule = 8, frame_header = 16, alloca_gap = 32;
enum Shadow : uint8_t {
    returned = 0xf5,
    out_of_scope = 0xf8,
    before_alloca = 0xca,
    after_alloca = 0xcb
};

struct Frames {
    struct Slot {
        // The compiled code clears this byte as the function returns.
        uint8_t is_used;
        bool is_listed, is_taken_back;
        // The number of the outermost call that took the frame, from 1. An exception
        // leaves frames marked as used, and they are free once that call has ended.
        uint32_t call;
    };
    // A frame whose function may still be running, with that function's stack pointer.
    struct Taken {
        uintptr_t frame, stack;
        size_t room;
        Slot *slot;
    };
    uint32_t next[size_classes];
    size_t depth;
    Taken taken[4096];
    Slot slots[2 * bytes_per_class / smallest_frame];
};

static uint8_t *shadow_of(uintptr_t address) {
    return reinterpret_cast<uint8_t *>(shared->stack_shadow + address / granule);
}

[[gnu::always_inline]] static bool is_shadowed(uintptr_t address) {
    return address - shared->stack_start < shared->shadowed_size;
}

[[gnu::always_inline]] static bool is_local(uintptr_t address) {
    return address - shared->stack_start < shared->stack_size ||
           address - shared->frames_start < frames_size;
}

// A value below 8 is how many of the granule's bytes are usable.
[[gnu::always_inline]] static bool is_outside_locals(uintptr_t address) {
    const int8_t shadow = *shadow_of(address);
    return shadow && int8_t(address % granule) >= shadow;
}

// The first byte of a range that belongs to no live local, or 0 if there is none.
static uintptr_t first_outside_locals(uintptr_t start, size_t size) {
    if (!is_local(start))
        return 0;
    for (uintptr_t at = start; at - start < size && is_shadowed(at);) {
        if (is_outside_locals(at))
            return at;
        at = *shadow_of(at) ? at + 1 : at / granule * granule + granule;
    }
    return 0;
}

static void start_frames() {
    if (!shared->frames) {
        shared->frames = static_cast<Frames *>(allocate_own(sizeof(Frames)));
        shared->stack_start = emscripten_stack_get_end();
        shared->stack_size = emscripten_stack_get_base() - shared->stack_start;
        shared->frames_start = bindlab_frames();
        shared->shadowed_size =
            shared->frames_start + frames_size - shared->stack_start;
        shared->stack_shadow =
            address_of(allocate_own(shared->shadowed_size / granule + granule)) -
            shared->stack_start / granule;
        exclude_from_inline_checks(shared->stack_start, shared->stack_size);
        exclude_from_inline_checks(shared->frames_start, frames_size);
    }
    __asan_shadow_memory_dynamic_address = shared->stack_shadow;
}

// A frame that was taken deeper in the stack than `stack` has ended.
static void unlist_frames(uintptr_t stack) {
    Frames &frames = *shared->frames;
    while (frames.depth > 0 && frames.taken[frames.depth - 1].stack < stack) {
        Frames::Slot &slot = *frames.taken[--frames.depth].slot;
        slot.is_listed = false;
        // A frame that was taken back after its function had returned is free again.
        slot.is_used &= !slot.is_taken_back;
    }
}

// The compiled code gives up its frame after each clean-up that an exception runs, even
// if the function has more clean-ups, or catches the exception and goes on.
[[gnu::noinline]] static void take_frames_back() {
    constexpr uint32_t running = 0x41b58ab3;
    unlist_frames(emscripten_stack_get_current());
    for (size_t at = 0; at < shared->frames->depth; ++at) {
        const Frames::Taken &taken = shared->frames->taken[at];
        if (std::exchange(taken.slot->is_used, true))
            continue;
        taken.slot->is_taken_back = true;
        *reinterpret_cast<uint32_t *>(taken.frame) = running;
        memset(shadow_of(taken.frame), 0, taken.room / granule);
    }
}

// A frame on the stack keeps the checks of its locals' bounds and scopes, but not those
// of a use after its function has returned, or of a small local that is never written.
static uintptr_t use_the_stack() {
    static bool is_reported;
    if (!std::exchange(is_reported, true))
        bindlab_reached("frames");
    return 0;
}

// Gives 0 to make the function use the stack. This is not inlined, so that a frame of
// its own cannot move the stack pointer that its caller reads.
[[clang::no_builtin, gnu::noinline]] static uintptr_t
take_frame(size_t size_class, size_t size, uintptr_t stack) {
    constexpr int most_tries = 16;
    const size_t room = smallest_frame << size_class, count = bytes_per_class / room;
    const uint32_t call = shared->running_calls ? shared->finished_calls + 1 : 0;
    unlist_frames(stack + 1);
    if (shared->frames->depth == std::size(shared->frames->taken))
        return use_the_stack();
    for (int tries = 0; tries < most_tries; ++tries) {
        const size_t index = shared->frames->next[size_class]++ & (count - 1);
        Frames::Slot &slot = shared->frames->slots[count + index];
        if (slot.is_listed ||
            (slot.is_used && (!slot.call || slot.call > shared->finished_calls)))
            continue;
        slot = {true, true, false, call};
        const uintptr_t frame =
            shared->frames_start + size_class * bytes_per_class + index * room;
        shared->frames->taken[shared->frames->depth++] = {frame, stack, room, &slot};
        auto *shadow = reinterpret_cast<uint64_t *>(shadow_of(frame));
        for (size_t at = 0; at < size; at += granule * sizeof *shadow)
            *shadow++ = 0;
        leave_unwritten(frame + frame_header, size - frame_header);
        reinterpret_cast<uint8_t **>(frame + room)[-1] = &slot.is_used;
        return frame;
    }
    return use_the_stack();
}

static void return_frame(size_t size_class, uintptr_t frame, size_t size) {
    memset(shadow_of(frame), returned, size / granule);
    *reinterpret_cast<uint8_t **>(frame + (smallest_frame << size_class))[-1] = false;
}

// A frame on the stack that an exception or longjmp leaves does not clean up.
static void forget_stack_below(uintptr_t top) {
    if (top - shared->stack_start <= shared->stack_size)
        memset(shadow_of(shared->stack_start), 0,
               (top - shared->stack_start) / granule);
}

BINDLAB_WRAP(void *, begin_catch, "__cxa_begin_catch", (void *exception)) {
    forget_stack_below(emscripten_stack_get_current());
    take_frames_back();
    return real_begin_catch(exception);
}

extern "C" {

#define BINDLAB_FRAMES(size_class)                                                     \
    uintptr_t __asan_stack_malloc_always_##size_class(size_t size) {                   \
        return take_frame(size_class, size, emscripten_stack_get_current());           \
    }                                                                                  \
    void __asan_stack_free_##size_class(uintptr_t frame, size_t size) {                \
        return_frame(size_class, frame, size);                                         \
    }

#define BINDLAB_SHADOW(value)                                                          \
    void __asan_set_shadow_##value(void *shadow, size_t size) {                        \
        memset(shadow, 0x##value, size);                                               \
    }

// clang-format off
BINDLAB_FRAMES(0) BINDLAB_FRAMES(1) BINDLAB_FRAMES(2) BINDLAB_FRAMES(3)
BINDLAB_FRAMES(4) BINDLAB_FRAMES(5) BINDLAB_FRAMES(6) BINDLAB_FRAMES(7)
BINDLAB_FRAMES(8) BINDLAB_FRAMES(9) BINDLAB_FRAMES(10)
BINDLAB_SHADOW(01) BINDLAB_SHADOW(02) BINDLAB_SHADOW(03)
BINDLAB_SHADOW(04) BINDLAB_SHADOW(05) BINDLAB_SHADOW(06) BINDLAB_SHADOW(07)
BINDLAB_SHADOW(f1) BINDLAB_SHADOW(f2) BINDLAB_SHADOW(f3) BINDLAB_SHADOW(f5)
BINDLAB_SHADOW(f8)

void __asan_handle_no_return() {
    // clang-format on
    forget_stack_below(shared->stack_start + shared->stack_size);
}

// The compiled code calls this as the scope of a large local begins, and as a large
// frame ends. It never asks for a frame of over 64 KiB, so such a local is filled here.
void __asan_set_shadow_00(uint8_t *shadow, size_t size) {
    const uintptr_t start = (address_of(shadow) - shared->stack_shadow) * granule;
    if (start - shared->stack_start < shared->stack_size &&
        std::all_of(
            shadow, shadow + size, [](uint8_t each) { return each == out_of_scope; })) {
        use_the_stack();
        leave_unwritten(start, size * granule);
    }
    memset(shadow, 0, size);
}

void __asan_alloca_poison(uintptr_t start, size_t size) {
    const uintptr_t end = start + size;
    const uintptr_t gap_end = (end + 2 * alloca_gap - 1) / alloca_gap * alloca_gap;
    memset(shadow_of(start - alloca_gap), before_alloca, alloca_gap / granule);
    memset(shadow_of(end), after_alloca, shadow_of(gap_end) - shadow_of(end));
    if (end % granule)
        *shadow_of(end) = end % granule;
    leave_unwritten(start, size);
}

void __asan_allocas_unpoison(uintptr_t top, uintptr_t bottom) {
    if (top && top <= bottom)
        memset(shadow_of(top), 0, (bottom - top) / granule);
}

// The scope of a block from alloca is not followed.
void __asan_poison_stack_memory(uintptr_t, size_t) {}
void __asan_unpoison_stack_memory(uintptr_t, size_t) {}
}

} // namespace bindlab_probe
