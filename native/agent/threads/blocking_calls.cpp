// Notes who has called the functions in which Python's threads commonly sleep or wait
// for input. If Python itself has, the thread needs the GIL before it can do anything.
#include "real_functions.h"
#include "thread_states.h"

namespace agent {

// None of these functions has more than six arguments, each of one word at most.
static long call_blocking(void *real, Address caller, long a, long b, long c, long d,
                          long e, long f) {
    ThreadState *self = thread.has_gil ? nullptr : own_state;
    const Address outer =
        self ? self->blocked_caller.load(std::memory_order_relaxed) : 0;
    if (self)
        self->blocked_caller.store(caller, std::memory_order_relaxed);
    const long result = reinterpret_cast<long (*)(long, long, long, long, long, long)>(
        real)(a, b, c, d, e, f);
    if (self)
        self->blocked_caller.store(outer, std::memory_order_relaxed);
    return result;
}

} // namespace agent

// The label gives the hook its symbol, since the headers declare that with other types.
#define BLOCKING(name)                                                                 \
    HAS_REAL(name);                                                                    \
    EXPORTED long blocking_##name(long, long, long, long, long, long) asm(#name);      \
    long blocking_##name(long a, long b, long c, long d, long e, long f) {             \
        return agent::call_blocking(REAL_ADDRESS(name), CALLER, a, b, c, d, e, f);     \
    }

BLOCKING(accept4)
BLOCKING(clock_nanosleep)
BLOCKING(epoll_wait)
BLOCKING(poll)
BLOCKING(read)
BLOCKING(recv)
BLOCKING(select)
BLOCKING(sem_clockwait)
BLOCKING(sem_timedwait)
BLOCKING(waitpid)
