// Reports the stacks of all threads. Only a thread itself can unwind its stack, so each
// gets a signal and adds its own description.
#include <dirent.h>
#include <signal.h>

#include "thread_states.h"

namespace agent {

// 0 if the program has a use of its own for the signal.
static int stack_signal;

// Visits the ID of each thread that the kernel knows. `opendir` would allocate.
template <typename Visit> static bool each_thread_id(Visit visit) {
    const int folder = open("/proc/self/task", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    alignas(dirent64) char entries[1024];
    for (long size;
         (size = syscall(SYS_getdents64, folder, entries, sizeof entries)) > 0;)
        for (long at = 0; at < size;) {
            const auto *entry = reinterpret_cast<const dirent64 *>(entries + at);
            if (const pid_t id = atoi(entry->d_name))
                visit(id);
            at += entry->d_reclen;
        }
    return close(folder) == 0;
}

static void sleep_for(long milliseconds) {
    const timespec pause = {0, milliseconds * 1'000'000};
    nanosleep(&pause, nullptr);
}

// The report that is being gathered. A thread takes it out while it adds to it.
static std::atomic<Json *> gathering;
static std::atomic<int> answered_threads;

static Json *take_gathering() {
    for (int tries = 0; tries < 1000; ++tries, sleep_for(1))
        if (Json *json = gathering.exchange(nullptr))
            return json;
    return nullptr;
}

static void add_own_stack() {
    Json own;
    describe_own_thread(own, thread.call);
    if (Json *json = take_gathering()) {
        gathering = &json->add(own.characters());
        ++answered_threads;
    }
}

static void report_all_threads(const char *type) {
    // A thread that blocks signals never answers.
    constexpr int most_milliseconds = 1500;
    static std::atomic<bool> is_busy;
    if (is_busy.exchange(true))
        return;
    Json json;
    json.begin_report(type);
    describe_own_thread(json.key("threads").add("["), thread.call);
    answered_threads = 0;
    gathering = &json;
    int asked = 0;
    each_thread_id([&](pid_t id) {
        if (stack_signal && id != own_thread_id())
            asked += syscall(SYS_tgkill, getpid(), id, stack_signal) == 0;
    });
    for (int waited = 0; answered_threads < asked && waited < most_milliseconds;
         ++waited)
        sleep_for(1);
    while (!take_gathering()) {
    }
    // The locks of a silent thread are known all the same.
    json.append("]").key("silent").add("[");
    each_thread_id([&](pid_t id) {
        if (strstr(json.characters(),
                   (TextOf<32>() << "{\"id\":" << long(id) << ",").characters))
            return;
        ThreadState *state = thread_with(id);
        json.add("{").key("id").number(id).key("isMain").flag(id == getpid());
        json.key("hasGil").flag(state && gil_holder == state);
        if (state)
            describe_locks(json, *state);
        json.append("}");
    });
    json.append("]").send();
    is_busy = false;
}

static void on_stack_signal(int, siginfo_t *origin, void *) {
    const int earlier_error = errno;
    if (origin->si_code == SI_TKILL)
        add_own_stack();
    else
        report_all_threads("stacks");
    errno = earlier_error;
}

static void offer_stacks() {
    const int number = SIGRTMAX - 4;
    const auto handler =
        reinterpret_cast<void (*)(int)>(reinterpret_cast<void *>(on_stack_signal));
    if (handle_unused(number, handler, SA_SIGINFO))
        announce("stacks", (Text() << long(stack_signal = number)).characters);
}

} // namespace agent
