// Tells bindlab the C++ stack of a crash. Python's faulthandler passes a signal on to
// the handler that was there before it, so these are installed before Python starts.
#include <signal.h>

#include "events.h"

namespace agent {

static void on_stack_signal(int, siginfo_t *origin, void *);

// Gives false if the program has a use of its own for the signal.
static bool handle_unused(int number, void (*handler)(int), int flags = 0) {
    struct sigaction action = {};
    if (sigaction(number, nullptr, &action) || action.sa_handler != SIG_DFL)
        return false;
    action.sa_handler = handler;
    action.sa_flags = SA_RESTART | flags;
    return sigaction(number, &action, nullptr) == 0;
}

// The signal is blocked in its handler, and arrives again as the handler returns.
static void die_of(int number) {
    signal(number, SIG_DFL);
    raise(number);
}

static void on_crash(int number) {
    signal(number, SIG_DFL);
    report_own_thread("crash");
    die_of(number);
}

static void watch_crashes() {
    for (int number : {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGTRAP})
        handle_unused(number, on_crash, SA_ONSTACK);
}

} // namespace agent

// A program that only asks for a signal's handler hears of none of the agent's.
// Python's signal module would give None for those, and refuse to put that back.
EXPORTED int sigaction(int number, const struct sigaction *action,
                       struct sigaction *earlier) noexcept {
    static decltype(&sigaction) real;
    if (!real)
        agent::find_next(real, "sigaction");
    const int error = real(number, action, earlier);
    if (!error && !action && earlier &&
        (earlier->sa_handler == agent::on_crash ||
         earlier->sa_sigaction == agent::on_stack_signal))
        *earlier = {};
    return error;
}
