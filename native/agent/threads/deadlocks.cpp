// Notices that threads can never go on. The agent has no thread of its own, which the
// program could see. Instead, a thread that waits for a lock or the GIL looks around
// now and then.
#include <linux/futex.h>

#include "thread_states.h"

namespace agent {

constexpr long milliseconds_between_looks = 100;

// The threads that wait for each other in a cycle, or for such a thread, as a number
// that changes if any of them moves. It is 0 if there are none.
static uint64_t waiting_cycle() {
    static bool is_stuck[std::size(thread_states)];
    const auto stuck = [](const ThreadState &each) -> bool & {
        return is_stuck[&each - thread_states];
    };
    each_thread([&](ThreadState &each) { stuck(each) = each.is_waiting(); });
    uint64_t fingerprint;
    for (bool has_changed = true; std::exchange(has_changed, false);) {
        fingerprint = 0;
        each_thread([&](ThreadState &waiter) {
            const auto is_in_the_way = [&](ThreadState &other) {
                return &other != &waiter && stuck(other) &&
                       is_held_up_by(waiter, other);
            };
            if (!stuck(waiter))
                return;
            stuck(waiter) = waiter.is_waiting() && thread_where(is_in_the_way);
            has_changed |= !stuck(waiter);
            fingerprint =
                combine(combine(fingerprint + 1, waiter.id), waiter.wait_count);
        });
    }
    return fingerprint;
}

// Gives an empty text if the file cannot be read.
static TextOf<256> task_file(pid_t id, const char *name) {
    TextOf<256> text;
    const int file =
        open((TextOf<64>() << "/proc/self/task/" << long(id) << "/" << name).characters,
             O_RDONLY | O_CLOEXEC);
    text.length =
        std::max<ssize_t>(read(file, text.characters, sizeof text.characters - 1), 0);
    close(file);
    return text;
}

// Another process can wake a thread that waits in shared memory.
static bool may_be_shared(Address address) {
    constexpr int file_or_shared_bit = 61;
    uint64_t entry = ~uint64_t();
    const int file = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
    const bool is_read =
        pread(file, &entry, sizeof entry, address / getpagesize() * sizeof entry) > 0;
    close(file);
    return !is_read || entry >> file_or_shared_bit & 1;
}

// Condition variables, futures, semaphores and latches all come down to such a wait.
static bool waits_in_kernel_for_good(pid_t id) {
    TextOf<256> call = task_file(id, "syscall");
    char *next = call.characters;
    Address words[5];
    for (Address &word : words)
        word = strtoul(next, &next, 0);
    const auto [number, address, operation, value, timeout] = words;
    const int command = operation & FUTEX_CMD_MASK;
    return number == SYS_futex && !timeout &&
           (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET) &&
           (operation & FUTEX_PRIVATE_FLAG || !may_be_shared(address));
}

static bool is_pythons_code(Address address) {
    const char *path = address ? file_around(address).path : nullptr;
    return python_file.has(address) || (path && strstr(path, "/lib-dynload/"));
}

// Gives 0 unless only another thread of this process can end the thread's wait.
// Otherwise the number changes whenever the thread moves.
static uint64_t endless_wait_of(pid_t id) {
    ThreadState *state = thread_with(id);
    if (state && state->is_waiting()) {
        const auto is_in_the_way = [&](ThreadState &other) {
            return is_held_up_by(*state, other);
        };
        const bool is_endless =
            state->wait.kind == LockKind::parked || thread_where(is_in_the_way);
        return is_endless ? state->wait_count.load() : 0;
    }
    // Whatever ends such a wait, the thread then has to get the GIL.
    if (state && gil_holder && is_pythons_code(state->blocked_caller))
        return 1;
    if (!waits_in_kernel_for_good(id))
        return 0;
    // The file counts the times that the thread has run.
    uint64_t fingerprint = 1;
    for (char each : task_file(id, "schedstat").characters)
        fingerprint = combine(fingerprint, each);
    return fingerprint;
}

// Nothing says which thread would notify a condition variable. So such a wait is a
// deadlock only if no thread at all can move, and the GIL or a thread's own lock has a
// part in that. A program may well wait for nothing but a signal.
static uint64_t standstill() {
    const ThreadState *holder = gil_holder;
    const auto is_victim = [](ThreadState &each) {
        return each.is_waiting() &&
               (each.wait.kind == LockKind::gil || each.wait.kind == LockKind::parked ||
                is_held_up_by(each, each));
    };
    if (!thread_where(is_victim) || (holder && !endless_wait_of(holder->id)))
        return 0;
    uint64_t fingerprint = 1;
    const bool is_listed = each_thread_id([&](pid_t id) {
        const uint64_t wait = fingerprint ? endless_wait_of(id) : 0;
        fingerprint = wait ? combine(combine(fingerprint, id), wait) : 0;
    });
    return is_listed ? fingerprint : 0;
}

static long milliseconds_now() {
    timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
}

static std::atomic<bool> is_looking;

// The states are read while their threads may run, so a deadlock has to be seen
// unchanged three times in a row.
static void look_for_deadlock() {
    static long last_look;
    static uint64_t last_fingerprint;
    static int repeats;
    if (is_looking.exchange(true))
        return;
    const int earlier_error = errno;
    if (const long now = milliseconds_now();
        now - last_look >= milliseconds_between_looks * 9 / 10) {
        last_look = now;
        const uint64_t fingerprint = waiting_cycle() ?: standstill();
        repeats = fingerprint && fingerprint == last_fingerprint ? repeats + 1 : 0;
        last_fingerprint = fingerprint;
        if (repeats == 2)
            report_all_threads("deadlock");
    }
    errno = earlier_error;
    is_looking = false;
}

} // namespace agent
