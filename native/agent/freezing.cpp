// Makes a frozen copy of the process, which answers bindlab's questions while the
// program goes on. Everything that reads the program's objects runs in the copy, so a
// fault there cannot change what the program does.
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "events.h"
#include "history.h"

namespace agent {

[[noreturn]] static void serve(int questions, int answers,
                               std::atomic<bool> *has_detached);

// What only this moment knows, for the copy to tell.
static struct {
    PyObject *const *arguments;
    size_t argument_count;
    PyObject *main_globals;
    // AddressSanitizer's report or a refusal's message, and the site of the running
    // call.
    const char *report;
    uint32_t site;
    // The module that has refused a type, and the argument's class if there is one.
    struct {
        const char *module;
        uint32_t registry;
        PyTypeObject *given;
    } refusal;
} occasion;

// A copy costs memory as the program changes pages, so a large program waits for each.
static bool is_large() {
    constexpr long most_kilobytes = 1'000'000;
    rusage usage;
    return getrusage(RUSAGE_SELF, &usage) == 0 && usage.ru_maxrss > most_kilobytes;
}

static int open_pipe(const char *name, const char *ending) {
    const Text path = path_of(name) << ending;
    return mkfifo(path.characters, 0600) ? -1
                                         : open(path.characters, O_RDWR | O_CLOEXEC);
}

// Until the copy has closed the program's files, it also holds their locks and ports.
static void await_detaching(const std::atomic<bool> &has_detached) {
    constexpr int most_waits = 20'000;
    const timespec pause = {0, 50'000};
    for (int waits = 0; !has_detached && waits < most_waits; ++waits)
        nanosleep(&pause, nullptr);
}

// Gives the copy's ID, or -1. The copy is made with no fork handlers and sends no
// signal when it ends, so neither the program's libraries nor its calls of wait()
// notice it.
static pid_t freeze(const char *moment) {
    static std::atomic<long> copies;
    const int earlier_error = errno;
    Text name;
    name << long(getpid()) << "-" << long(calls_begun) << "-" << ++copies;
    const int questions = open_pipe(name.characters, ".questions");
    const int answers = open_pipe(name.characters, ".answers");
    void *shared =
        mmap(nullptr, 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    auto *has_detached = static_cast<std::atomic<bool> *>(shared);
    const pid_t copy = questions < 0 || answers < 0 || shared == MAP_FAILED
                           ? -1
                           : syscall(SYS_clone, 0, 0, 0, 0, 0);
    if (copy == 0)
        serve(questions, answers, has_detached);
    if (copy > 0) {
        announce("frozen",
                 (name << " " << moment << (is_large() ? " large" : "")).characters);
        await_detaching(*has_detached);
    } else {
        announce("failed",
                 (Text() << "could not copy the process, with error " << long(errno))
                     .characters);
    }
    munmap(shared, 1);
    close(questions);
    close(answers);
    errno = earlier_error;
    return copy;
}

// Gives the copy's status.
static int wait_for(pid_t copy) {
    const int earlier_error = errno;
    int status = 0;
    while (copy > 0 && waitpid(copy, &status, __WALL) < 0 && errno == EINTR) {
    }
    errno = earlier_error;
    return status;
}

static pid_t unfinished_copies[8];
static size_t censuses;
constexpr size_t most_censuses = 400;

static void take_census() {
    if (censuses == most_censuses)
        return;
    const int earlier_error = errno;
    for (pid_t &copy : unfinished_copies)
        if (copy > 0 && waitpid(copy, nullptr, WNOHANG | __WALL))
            copy = 0;
    errno = earlier_error;
    pid_t &oldest = unfinished_copies[censuses++ % std::size(unfinished_copies)];
    wait_for(oldest);
    oldest = freeze("running");
    if (is_large())
        wait_for(std::exchange(oldest, 0));
}

// A fault is met again if the same function has the same innermost frames. The further
// faults of one call are taken to follow from its first.
static bool is_new_fault(const char *report) {
    constexpr int compared_frames = 4;
    static uint32_t last_call;
    if (thread.call.site && !dying &&
        std::exchange(last_call, thread.call.time) == thread.call.time)
        return false;
    uint64_t key = combine(combine(3, sites[thread.call.site].function),
                           dying ? address_of(dying->type) : 0);
    const char *next = strstr(report, "#0 ");
    for (int lines = 0; next && *next && lines < compared_frames;
         lines += *next++ == '\n')
        key = combine(key, *next);
    return !site_table.get(key) && site_table.set(key, 1);
}

static void report_fault(const char *report) {
    constexpr int most_faults = 100, most_reports = 5000;
    static int faults, reports;
    // Each report takes the sanitizer long, so a loop that has run wild would never
    // end.
    if (++reports > most_reports)
        abort();
    if (mode != recording || !is_new_fault(report) || ++faults > most_faults + 1)
        return;
    occasion = {thread.call.arguments,
                thread.call.count,
                nullptr,
                report,
                thread.call.site,
                {}};
    wait_for(freeze(faults > most_faults ? "too-many-faults" : "fault"));
    occasion = {};
}

// `run` counts from 0, which is a repeated test's warm-up. bindlab answers by the
// copy's status whether a store has grown in each run so far.
static bool is_growing_after(long run) {
    return calls_begun > calls_before_test &&
           wait_for(freeze((Text() << "run-" << run).characters)) == W_EXITCODE(2, 0);
}

} // namespace agent
