// Stands in for the C library's functions on threads and locks, and for the guards of
// C++'s function-local statics, to keep each thread's state.
#include "real_functions.h"
#include "thread_states.h"

namespace agent {

HAS_REAL(pause);
HAS_REAL(pthread_cond_broadcast);
HAS_REAL(pthread_cond_signal);
HAS_REAL(pthread_cond_timedwait);
HAS_REAL(pthread_create);
HAS_REAL(pthread_exit);
HAS_REAL(pthread_join);
HAS_REAL(pthread_mutex_lock);
HAS_REAL(pthread_mutex_timedlock);
HAS_REAL(pthread_mutex_trylock);
HAS_REAL(pthread_mutex_unlock);
HAS_REAL(pthread_once);
HAS_REAL(pthread_rwlock_rdlock);
HAS_REAL(pthread_rwlock_tryrdlock);
HAS_REAL(pthread_rwlock_trywrlock);
HAS_REAL(pthread_rwlock_unlock);
HAS_REAL(pthread_rwlock_wrlock);
#if __GLIBC_PREREQ(2, 30)
HAS_REAL(pthread_mutex_clocklock);
#endif

static pthread_key_t end_of_thread;

static void adopt(ThreadState &state) {
    pthread_attr_t attributes;
    void *stack = nullptr;
    size_t size = 0;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &stack, &size);
        pthread_attr_destroy(&attributes);
    }
    state.stack = {address_of(stack), address_of(stack) + size};
    state.handle = pthread_self();
    state.id = own_thread_id();
    own_state = &state;
    pthread_setspecific(end_of_thread, &state);
    note_worker_end(state);
}

static void watch_threads() {
    pthread_key_create(&end_of_thread, [](void *) {
        if (ThreadState *state = std::exchange(own_state, nullptr)) {
            note_worker_end(*state);
            ThreadState *expected = state;
            gil_holder.compare_exchange_strong(expected, nullptr);
            free_thread_state(*state);
        }
    });
    pthread_atfork(nullptr, nullptr, [] {
        each_thread([](ThreadState &each) {
            if (&each != own_state)
                free_thread_state(each);
        });
        if (own_state)
            own_state->id = own_thread_id();
        is_looking = false;
        waking_calls = thread.call.has_woken;
    });
    ThreadState *state = new_thread_state();
    state->is_pythons = true;
    adopt(*state);
    // The unwinder sets itself up at its first use, which a signal's handler must not
    // be.
    _Unwind_Backtrace([](_Unwind_Context *, void *) { return _URC_END_OF_STACK; },
                      nullptr);
    watches_threads = true;
    offer_stacks();
}

// Gives null for a lock that is not followed.
static ThreadState *watcher_of(const volatile void *lock) {
    return watches_threads && gil_parts.end && !gil_parts.has(address_of(lock)) &&
                   !thread.is_in_hook
               ? own_state
               : nullptr;
}

// `frame` is that of the function which the program has called.
static void hold(ThreadState &self, Lock lock, LockTag *tag, bool can_wait,
                 Address frame) {
    note_synchronising(self);
    drop_thrown_onces(self);
    if (Hold *earlier = self.hold_of(lock.address)) {
        ++earlier->depth;
        return;
    }
    if (self.hold_count == std::size(self.holds))
        return;
    // Clearing the whole record would take longer than the locking does.
    Hold &hold = self.holds[self.hold_count];
    hold.lock = lock;
    hold.depth = hold.gil_taking = 0;
    hold.tag = nullptr;
    hold.own_tag = {};
    std::fill(std::begin(hold.callers), std::end(hold.callers), 0);
    hold.call = thread.call;
    for (Address &caller : hold.callers) {
        const Address outer = word_at(frame);
        caller = word_at(frame, 1);
        if (outer <= frame || outer % 16 || !self.stack.has(frame) ||
            !self.stack.has(outer + 16) || outer == thread.call.frame)
            break;
        frame = outer;
    }
    self.hold_count.store(self.hold_count + 1, std::memory_order_release);
    if (tag || lock.kind == LockKind::guard || lock.kind == LockKind::once)
        note_locking(hold, self, tag, can_wait);
}

static void let_go(const volatile void *lock) {
    ThreadState *self = watcher_of(lock);
    Hold *hold = self ? self->hold_of(address_of(lock)) : nullptr;
    if (!hold || hold->depth-- > 0)
        return;
    note_unlocking(*hold, *self);
    self->drop(hold);
}

// Robust, prioritised and process-shared mutexes use all of their words.
static LockTag *tag_of(pthread_mutex_t *mutex) {
    constexpr int special_kinds = 0xf0;
    return mutex->__data.__kind & special_kinds
               ? nullptr
               : reinterpret_cast<LockTag *>(&mutex->__data.__list);
}

static LockTag *tag_of(pthread_rwlock_t *lock) {
    return lock->__data.__shared ? nullptr
                                 : reinterpret_cast<LockTag *>(&lock->__data.__pad2);
}

// A wait is made of timed ones, between which the thread looks for a deadlock.
template <typename Object, typename Plain, typename Try, typename Timed>
static int take(Object *object, Lock lock, Address frame, Plain plain, Try attempt,
                Timed timed) {
    ThreadState *self = watcher_of(object);
    if (!self || !tag_of(object))
        return plain(object);
    int error = attempt(object);
    if (error == EBUSY) {
        self->begin_wait(lock);
        for (;; look_for_deadlock()) {
            timespec end;
            clock_gettime(CLOCK_REALTIME, &end);
            end.tv_nsec += milliseconds_between_looks * 1'000'000;
            end = {end.tv_sec + end.tv_nsec / 1'000'000'000,
                   end.tv_nsec % 1'000'000'000};
            if ((error = timed(object, &end)) != ETIMEDOUT)
                break;
        }
        self->end_wait();
    }
    if (!error)
        hold(*self, lock, tag_of(object), true, frame);
    return error;
}

template <typename Object>
static int tried(int error, Object *object, Lock lock, Address frame) {
    if (ThreadState *self = error ? nullptr : watcher_of(object);
        self && tag_of(object))
        hold(*self, lock, tag_of(object), false, frame);
    return error;
}

static int acquire_guard(void *guard) {
    ThreadState *self = watcher_of(guard);
    const Lock lock = {LockKind::guard, false, address_of(guard)};
    if (self)
        self->begin_wait(lock);
    const int must_initialise =
        reinterpret_cast<int (*)(void *)>(real_acquire_guard)(guard);
    if (self)
        self->end_wait();
    if (self && must_initialise)
        hold(*self, lock, nullptr, true, THIS_FRAME);
    return must_initialise;
}

template <void *&real> static void leave_guard(void *guard) {
    let_go(guard);
    reinterpret_cast<void (*)(void *)>(real)(guard);
}

struct OnceCall {
    pthread_once_t *flag;
    void (*routine)();
    Address frame;
};

static __thread const OnceCall *once_call __attribute__((tls_model("initial-exec")));

// Each `std::future` has a flag in its state on the heap, which only one thread enters.
// A flag that the user has written is a static, or a member of a bound object.
static bool is_users_flag(Address flag) {
    return is_static(flag) || (thread.call.site && thread.call.count > 0 &&
                               Extent(thread.call.arguments[0]).cpp.has(flag));
}

static void run_once() {
    const OnceCall call = *once_call;
    own_state->end_wait();
    hold(*own_state, {LockKind::once, false, address_of(call.flag)}, nullptr, true,
         call.frame);
    call.routine();
    let_go(call.flag);
}

static void *run_thread(void *state) {
    auto &self = *static_cast<ThreadState *>(state);
    // The search for lost memory has to find the argument on the thread's stack.
    void *volatile argument = self.argument;
    adopt(self);
    void *result = self.start(argument);
    argument = nullptr;
    return result;
}

static Lock mutex_at(const void *mutex) {
    return {LockKind::mutex, false, address_of(mutex)};
}

static Lock rwlock_at(const void *lock, bool is_shared) {
    return {LockKind::rwlock, is_shared, address_of(lock)};
}

} // namespace agent

using namespace agent;

EXPORTED int pthread_mutex_trylock(pthread_mutex_t *mutex) noexcept {
    return tried(REAL(pthread_mutex_trylock)(mutex), mutex, mutex_at(mutex),
                 THIS_FRAME);
}

EXPORTED int pthread_mutex_timedlock(pthread_mutex_t *mutex,
                                     const timespec *end) noexcept {
    return tried(REAL(pthread_mutex_timedlock)(mutex, end), mutex, mutex_at(mutex),
                 THIS_FRAME);
}

#if __GLIBC_PREREQ(2, 30)
EXPORTED int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock,
                                     const timespec *end) noexcept {
    return tried(REAL(pthread_mutex_clocklock)(mutex, clock, end), mutex,
                 mutex_at(mutex), THIS_FRAME);
}
#endif

EXPORTED int pthread_mutex_lock(pthread_mutex_t *mutex) noexcept {
    return take(mutex, mutex_at(mutex), THIS_FRAME, REAL(pthread_mutex_lock),
                REAL(pthread_mutex_trylock), REAL(pthread_mutex_timedlock));
}

EXPORTED int pthread_mutex_unlock(pthread_mutex_t *mutex) noexcept {
    let_go(mutex);
    return REAL(pthread_mutex_unlock)(mutex);
}

EXPORTED int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock) noexcept {
    return tried(REAL(pthread_rwlock_tryrdlock)(lock), lock, rwlock_at(lock, true),
                 THIS_FRAME);
}

EXPORTED int pthread_rwlock_trywrlock(pthread_rwlock_t *lock) noexcept {
    return tried(REAL(pthread_rwlock_trywrlock)(lock), lock, rwlock_at(lock, false),
                 THIS_FRAME);
}

EXPORTED int pthread_rwlock_rdlock(pthread_rwlock_t *lock) noexcept {
    return take(lock, rwlock_at(lock, true), THIS_FRAME, REAL(pthread_rwlock_rdlock),
                REAL(pthread_rwlock_tryrdlock), pthread_rwlock_timedrdlock);
}

EXPORTED int pthread_rwlock_wrlock(pthread_rwlock_t *lock) noexcept {
    return take(lock, rwlock_at(lock, false), THIS_FRAME, REAL(pthread_rwlock_wrlock),
                REAL(pthread_rwlock_trywrlock), pthread_rwlock_timedwrlock);
}

EXPORTED int pthread_rwlock_unlock(pthread_rwlock_t *lock) noexcept {
    let_go(lock);
    return REAL(pthread_rwlock_unlock)(lock);
}

EXPORTED int pthread_once(pthread_once_t *flag, void (*routine)()) {
    const bool is_done = *static_cast<volatile pthread_once_t *>(flag) & once_is_done;
    ThreadState *self = is_done ? nullptr : watcher_of(flag);
    if (self)
        note_synchronising(*self);
    if (!self || !is_users_flag(address_of(flag)))
        return REAL(pthread_once)(flag, routine);
    const OnceCall call = {flag, routine, THIS_FRAME};
    once_call = &call;
    drop_thrown_onces(*self);
    self->begin_wait({LockKind::once, false, address_of(flag)});
    const int error = REAL(pthread_once)(flag, run_once);
    self->end_wait();
    return error;
}

EXPORTED int pthread_cond_signal(pthread_cond_t *variable) noexcept {
    if (watches_threads && !note_gil_signal(address_of(variable), CALLER))
        note_waking();
    return REAL(pthread_cond_signal)(variable);
}

EXPORTED int pthread_cond_broadcast(pthread_cond_t *variable) noexcept {
    note_waking();
    return REAL(pthread_cond_broadcast)(variable);
}

EXPORTED int pthread_cond_timedwait(pthread_cond_t *variable, pthread_mutex_t *mutex,
                                    const timespec *deadline) {
    const auto wait = [=](const timespec &end) {
        return REAL(pthread_cond_timedwait)(variable, mutex, &end);
    };
    return watches_threads && own_state && address_of(variable) == gil_parts.start
               ? wait_for_gil(*own_state, *deadline, wait)
               : wait(*deadline);
}

EXPORTED int pthread_create(pthread_t *handle, const pthread_attr_t *attributes,
                            void *(*start)(void *), void *argument) noexcept {
    ThreadState *state = watches_threads ? new_thread_state() : nullptr;
    if (!state)
        return REAL(pthread_create)(handle, attributes, start, argument);
    note_waking();
    state->start = start;
    state->argument = argument;
    state->is_pythons = python_file.has(CALLER);
    state->site = state->is_pythons ? 0 : thread.call.site;
    const int error = REAL(pthread_create)(handle, attributes, run_thread, state);
    if (error)
        free_thread_state(*state);
    return error;
}

EXPORTED int pthread_join(pthread_t handle, void **result) {
    ThreadState *self = watches_threads ? own_state : nullptr;
    if (!self)
        return REAL(pthread_join)(handle, result);
    self->begin_wait({LockKind::join, false, handle});
    const int error = REAL(pthread_join)(handle, result);
    self->end_wait();
    if (!error)
        note_join(handle, CALLER);
    return error;
}

EXPORTED void pthread_exit(void *result) {
    is_refused_gil(CALLER);
    REAL(pthread_exit)(result);
    __builtin_unreachable();
}

EXPORTED int pause() {
    if (is_refused_gil(CALLER) && own_state)
        park(*own_state);
    return REAL(pause)();
}
