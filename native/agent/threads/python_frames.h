// Reads a thread's Python frames from its state. The public API would create frame
// objects, which needs the GIL, and the thread may be waiting for just that.
#pragma once

#include "../own_memory.h"
#include "../python_api.h"

namespace agent {

// Such as 11, for Python 3.11.
inline int python_minor;

// Offsets in bytes, from CPython's pystate.h, pycore_frame.h and code.h.
struct FrameLayout {
    // The thread state has the innermost frame, or else a record on the C stack has.
    size_t frame_in_state, record_in_state, frame_in_record, previous_record;
    size_t code, previous, owner, locals;
    size_t local_count_in_code, stack_size_in_code;
};

inline const FrameLayout &frame_layout() {
    static constexpr FrameLayout by_release[] = {
        {24, 48, 0, 8, 32, 24, 0, 352, 0, 0}, {0, 56, 8, 16, 32, 48, 0, 72, 76, 68},
        {0, 56, 0, 8, 0, 8, 70, 72, 72, 64},  {72, 0, 0, 0, 0, 8, 70, 72, 72, 64},
        {72, 0, 0, 0, 0, 8, 74, 80, 72, 64},
    };
    return by_release[python_minor - 10];
}

// Python 3.14 keeps flags in the low bits of a frame's references.
inline Address untagged(Address reference) {
    return reference & ~Address(3);
}

// Goes from a thread's innermost frame outwards.
class PythonFrames {
public:
    // An address in the C stack frame of the interpreter's loop that runs this frame.
    Address loop = 0;

    explicit PythonFrames(const void *thread_state) {
        const Address state = address_of(thread_state);
        if (!state)
            return;
        loop = layout.record_in_state ? word_at(state + layout.record_in_state) : 0;
        frame = layout.frame_in_state ? word_at(state + layout.frame_in_state)
                : loop                ? word_at(loop + layout.frame_in_record)
                                      : 0;
        settle();
    }

    explicit operator bool() const { return frame && code()->type == &PyCode_Type; }

    void next() {
        frame = word_at(frame + layout.previous);
        if (python_minor == 10 && loop)
            loop = word_at(loop + layout.previous_record);
        settle();
    }

    PyObject *code() const {
        return reinterpret_cast<PyObject *>(untagged(word_at(frame + layout.code)));
    }

    PyObject *file() const { return member_of(code(), "co_filename"); }

    PyObject *function() const {
        return member_of(code(), "co_qualname") ?: member_of(code(), "co_name");
    }

    int line() const {
        constexpr size_t instruction = 56;
        if (python_minor == 10)
            return PyFrame_GetLineNumber(reinterpret_cast<PyObject *>(frame));
        return PyCode_Addr2Line(code(), word_at(frame + instruction) -
                                            address_of(code()) - PyCode_Type.basicsize);
    }

    // The frame's words, among which are all its references and some stale ones.
    Range words() const {
        const auto number = [&](size_t offset) {
            return *reinterpret_cast<const int *>(address_of(code()) + offset);
        };
        const size_t count = python_minor == 10
                                 ? length_of(reinterpret_cast<PyObject *>(frame))
                                 : number(layout.local_count_in_code) +
                                       number(layout.stack_size_in_code);
        return {frame, frame + layout.locals + count * sizeof frame};
    }

private:
    // From 3.12 on, each run of the loop begins with a frame of its own on the C stack.
    bool is_entry(Address each) const {
        return *reinterpret_cast<const char *>(each + layout.owner) >= 3;
    }

    void settle() {
        if (python_minor == 11) {
            for (Address outer; frame &&
                                (outer = word_at(loop + layout.previous_record)) &&
                                word_at(outer + layout.frame_in_record) == frame;)
                loop = outer;
        } else if (python_minor >= 12) {
            while (frame && is_entry(frame))
                frame = word_at(frame + layout.previous);
            for (loop = frame; loop && !is_entry(loop);)
                loop = word_at(loop + layout.previous);
        }
    }

    const FrameLayout &layout = frame_layout();
    Address frame = 0;
};

} // namespace agent
