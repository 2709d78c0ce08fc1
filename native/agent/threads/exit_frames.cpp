// Notes what the frames of other Python threads refer to as the exit begins. Python
// then frees those frames without dropping their references.
#include "python_frames.h"
#include "thread_states.h"

namespace agent {

struct FrameReference {
    Address object;
    // The kernel's ID of the thread.
    pid_t thread;
    // The thread's innermost frame of the user's own code, or else its innermost.
    uint32_t file, line;
    bool is_users;
};

static Pool<FrameReference> frame_references;

static void note_frames_of(const void *state) {
    constexpr size_t handle_offsets[] = {176, 152, 136, 152, 152};
    const Address handle =
        word_at(address_of(state) + handle_offsets[python_minor - 10]);
    const ThreadState *owner =
        thread_where([=](ThreadState &each) { return each.handle == handle; });
    FrameReference reference = {0, owner ? owner->id : 0, 0, 0, false};
    for (PythonFrames frames(state); frames && !reference.is_users; frames.next()) {
        // A code object is described when it first makes a bound call, or else here.
        const Block *code =
            thread.has_gil ? described(frames.code()) : block_of(frames.code());
        const bool is_users = code && code->verdict == users_code;
        if (code && code->verdict && (is_users || !reference.file))
            reference = {0, reference.thread, code->site, uint32_t(frames.line()),
                         is_users};
    }
    for (PythonFrames frames(state); frames; frames.next()) {
        const Range words = frames.words();
        // The first word stands for the frame itself, which in Python 3.10 is an
        // object.
        for (Address slot = words.start; slot < words.end; slot += sizeof slot) {
            reference.object = slot == words.start ? slot : untagged(word_at(slot));
            if (is_heap_page(reference.object))
                frame_references.add(reference);
        }
    }
}

// Is called again whenever the exiting thread gets the GIL back, since the others have
// moved meanwhile.
static void note_other_frames() {
    if (!frame_references.items && !frame_references.open(1 << 22))
        return;
    frame_references.used = 1;
    const void *own = PyGILState_GetThisThreadState();
    for (void *state = PyInterpreterState_ThreadHead(PyInterpreterState_Main()); state;
         state = PyThreadState_Next(state))
        if (state != own)
            note_frames_of(state);
}

} // namespace agent
