// What each thread holds and waits for. The states are not in thread-local memory,
// since other threads read them while their owners come and go.
#pragma once

#include <pthread.h>
#include <sys/syscall.h>

#include "../history.h"

namespace agent {

// A thread is `parked` if Python has ended and will never give it the GIL.
#define LOCK_KINDS(each)                                                               \
    each(none) each(gil) each(mutex) each(rwlock) each(guard) each(once) each(join)    \
        each(parked)
#define AS_ITEM(name) name,
#define AS_TEXT(name) #name,

enum class LockKind : uint8_t { LOCK_KINDS(AS_ITEM) };
inline const char *const lock_names[] = {LOCK_KINDS(AS_TEXT)};

struct Lock {
    LockKind kind;
    bool is_shared;
    // For a join, this is the thread's handle.
    Address address;
};

// What the locks' order is known by. See lock_orders.cpp.
struct LockTag {
    uint32_t id, latest_use;
};

// The locks that a thread held around a use of another. Zeros fill the rest.
struct Gates {
    uint32_t ids[4];
};

struct Hold {
    Lock lock;
    // How often a recursive mutex has been locked again.
    uint32_t depth;
    // The return addresses at the locking, as far as frame pointers lead.
    Address callers[6];
    Call call;
    // Null if the lock's order is not followed. A guard has no room for a tag, and uses
    // `own_tag`.
    LockTag *tag, own_tag;
    // The description of the thread as it first took the GIL during this hold.
    uint32_t gil_taking;
    Gates gates_of_taking;
};

struct ThreadState {
    std::atomic<bool> is_used;
    // The kernel's ID, and a number that no later thread gets.
    pid_t id;
    uint32_t serial;
    pthread_t handle;
    Range stack;
    void *(*start)(void *), *argument;
    // False for a thread that C or C++ has started.
    bool is_pythons;
    bool has_had_gil;
    // The bound call that started the thread.
    uint32_t site;

    Hold holds[12];
    std::atomic<size_t> hold_count;
    Lock wait;
    // Counts the beginnings and the ends of waits, so it is odd during one.
    std::atomic<uint32_t> wait_count;
    // The return address of a call that sleeps or waits for input, while that lasts.
    std::atomic<Address> blocked_caller;

    // The descriptions of the thread as it took the GIL. A bound call may be waiting
    // for the work of `awaited_taking`, and none is for that of `free_taking`.
    uint32_t awaited_taking, free_taking;

    void begin_wait(Lock lock) {
        wait = lock;
        wait_count |= 1;
    }

    void end_wait() { wait_count = (wait_count | 1) + 1; }
    bool is_waiting() const { return wait_count % 2; }

    void drop(Hold *hold) {
        for (Hold *end = holds + hold_count; hold + 1 < end; ++hold) {
            hold[0] = hold[1];
            if (hold->tag == &hold[1].own_tag)
                hold->tag = &hold->own_tag;
        }
        hold_count.store(hold_count - 1, std::memory_order_release);
    }

    Hold *hold_of(Address lock) {
        for (Hold *each = holds + hold_count; each-- > holds;)
            if (each->lock.address == lock)
                return each;
        return nullptr;
    }
};

// False in a program that is no Python, and in a frozen copy.
inline bool watches_threads;
inline ThreadState thread_states[4096];
inline std::atomic<size_t> thread_state_count;
inline std::atomic<ThreadState *> gil_holder;
inline __thread ThreadState *own_state __attribute__((tls_model("initial-exec")));

inline pid_t own_thread_id() {
    return syscall(SYS_gettid);
}

template <typename Visit> void each_thread(Visit visit) {
    for (size_t at = 0; at < thread_state_count; ++at)
        if (thread_states[at].is_used && thread_states[at].id)
            visit(thread_states[at]);
}

template <typename Test> ThreadState *thread_where(Test test) {
    ThreadState *found = nullptr;
    each_thread([&](ThreadState &each) {
        found = found ?: test(each) ? &each : nullptr;
    });
    return found;
}

inline ThreadState *thread_with(pid_t id) {
    return thread_where([=](ThreadState &each) { return each.id == id; });
}

// Gives null if there are too many threads.
inline ThreadState *new_thread_state() {
    static std::atomic<uint32_t> serials;
    for (ThreadState &state : thread_states) {
        if (state.is_used || state.is_used.exchange(true))
            continue;
        state.serial = ++serials;
        const size_t needed = &state - thread_states + 1;
        for (size_t count = thread_state_count;
             count < needed &&
             !thread_state_count.compare_exchange_weak(count, needed);) {
        }
        return &state;
    }
    return nullptr;
}

inline void free_thread_state(ThreadState &state) {
    state.id = 0;
    state.hold_count = state.blocked_caller = 0;
    state.end_wait();
    state.has_had_gil = false;
    state.awaited_taking = state.free_taking = 0;
    state.is_used = false;
}

inline pid_t owner_of_mutex(Address mutex) {
    return reinterpret_cast<const volatile pthread_mutex_t *>(mutex)->__data.__owner;
}

// The bits of glibc's `pthread_once_t`.
enum OnceState { once_is_running = 1, once_is_done = 2 };

// A condition variable lets go of its mutex with no call that the agent sees, and so
// does an exception that leaves the function of a `std::call_once`.
inline bool is_in_force(const Hold &hold, const ThreadState &holder) {
    if (hold.lock.kind == LockKind::once)
        return *reinterpret_cast<const volatile int *>(hold.lock.address) &
               once_is_running;
    return hold.lock.kind != LockKind::mutex ||
           owner_of_mutex(hold.lock.address) == holder.id;
}

inline void drop_thrown_onces(ThreadState &self) {
    for (Hold *each = self.holds + self.hold_count; each-- > self.holds;)
        if (each->lock.kind == LockKind::once && !is_in_force(*each, self))
            self.drop(each);
}

// Whether a waiting thread cannot go on before another one does.
inline bool is_held_up_by(const ThreadState &waiter, ThreadState &other) {
    const Lock wait = waiter.wait;
    if (wait.kind == LockKind::gil || wait.kind == LockKind::parked)
        return gil_holder == &other && &other != &waiter;
    if (wait.kind == LockKind::join)
        return other.handle == wait.address;
    if (wait.kind == LockKind::mutex)
        return owner_of_mutex(wait.address) == other.id;
    const Hold *hold = other.hold_of(wait.address);
    return hold && !(hold->lock.is_shared && wait.is_shared);
}

} // namespace agent
