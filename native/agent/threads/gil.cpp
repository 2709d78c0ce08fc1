// Follows the GIL, by the calls with which CPython implements it.
//
// The API is no help here, since the interpreter also drops and retakes the GIL inside
// any Python code. In ceval_gil.c, the GIL is a condition variable and a mutex,
// followed by a second such pair. A thread waits on the first variable, signals the
// second when it has got the GIL, and signals the first when it drops it. If a release
// changes that, `has_gil` is false in the first import, and the report says that
// threads were not checked.
#include "thread_states.h"

namespace agent {

constexpr size_t gil_pair_size = sizeof(pthread_cond_t) + sizeof(pthread_mutex_t);
// Both pairs. It is empty until Python has started.
static Range gil_parts;
static __thread long gil_wait_start __attribute__((tls_model("initial-exec")));

static void note_late_gil() {
    static __thread bool is_noted __attribute__((tls_model("initial-exec")));
    if (!exiting_thread || exiting_thread == &thread || !is_finalising() ||
        std::exchange(is_noted, true))
        return;
    // The process may end before the other threads have answered.
    report_own_thread("late-gil");
    if (exiting_thread->call.dying && own_state && !own_state->is_pythons)
        report_all_threads("late-gil");
}

static void on_gil_taken() {
    ThreadState *self = own_state;
    thread.has_gil = true;
    thread.has_lacked_gil = false;
    gil_holder.store(self, std::memory_order_release);
    if (!self)
        return;
    if (self->is_waiting())
        self->end_wait();
    self->has_had_gil = true;
    if (is_exiting)
        note_late_gil();
    if (mode != recording || (!self->hold_count && self->is_pythons && !is_exiting) ||
        is_finalising())
        return;
    note_gil_under_locks(*self);
    note_taking_by_worker(*self);
    if (&thread == exiting_thread) {
        // The thread's state is not current yet, so no function of Python's may be
        // called.
        thread.has_gil = false;
        note_other_frames();
        thread.has_gil = true;
    }
}

// Gives whether the condition variable is one of the GIL's.
static bool note_gil_signal(Address variable, Address caller) {
    if (!gil_parts.end && python_file.has(caller) && PyInterpreterState_Main())
        gil_parts = {variable - gil_pair_size, variable + gil_pair_size};
    if (variable == gil_parts.start) {
        thread.has_gil = false;
        gil_holder.store(nullptr, std::memory_order_release);
    } else if (gil_parts.has(variable)) {
        on_gil_taken();
    }
    return gil_parts.has(variable);
}

// Python waits for one switch interval at a time, by the monotonic clock. A program may
// have made that interval long, so it is divided.
template <typename Wait>
static int wait_for_gil(ThreadState &self, const timespec &deadline, Wait wait) {
    const long end = deadline.tv_sec * 1000 + deadline.tv_nsec / 1'000'000;
    if (!self.is_waiting() || self.wait.kind != LockKind::gil) {
        self.begin_wait({LockKind::gil, false, 0});
        gil_wait_start = milliseconds_now();
        note_late_gil();
    }
    for (;;) {
        const long now = milliseconds_now(), next = now + milliseconds_between_looks;
        if (now - gil_wait_start >= milliseconds_between_looks)
            look_for_deadlock();
        // A deadline that is decades away is by the calendar's clock.
        constexpr long year = 365L * 24 * 3600 * 1000;
        if (end <= next || end - now > 10 * year)
            return wait(deadline);
        if (const int error = wait({next / 1000, next % 1000 * 1'000'000});
            error != ETIMEDOUT)
            return error;
    }
}

// Python ends or parks most threads that want the GIL once finalisation has begun.
static bool is_refused_gil(Address caller) {
    if (!watches_threads || !python_file.has(caller) || !is_finalising() ||
        thread.has_gil)
        return false;
    note_late_gil();
    return true;
}

[[noreturn]] static void park(ThreadState &self) {
    self.begin_wait({LockKind::parked, false, 0});
    for (;;) {
        sleep_for(milliseconds_between_looks);
        look_for_deadlock();
    }
}

} // namespace agent
