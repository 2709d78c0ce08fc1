// Which Python callable a C library's context or function pointer stands for.
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/releases.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <unordered_set>
#include <vector>

namespace BINDLAB_NAMESPACE {
namespace detail {

// C is given a number and not an address, so a call that comes too late finds nothing
// in place of freed memory. 0 stands for no callable.
using ticket = std::uintptr_t;

// How C knows one callable. It outlasts the callable while a callback names it.
struct identity {
    explicit identity(ticket given) : number(given) {}
    identity(const identity &) = delete;
    ~identity() {
        for (std::atomic<ticket> *slot : slots)
            *slot = 0;
    }

    const ticket number;
    std::vector<std::atomic<ticket> *> slots;
};

// One reason for a callable to stay callable from C. Make it with the GIL.
class hold {
public:
    enum kind { owning, borrowing };

    hold(nb::handle callable, kind how);
    hold(const hold &) = delete;
    hold &operator=(const hold &) = delete;
    ~hold() {
        if (!callable())
            return;
        const python_guard python;
        let_go(bool(python));
    }

    PyObject *callable() const noexcept { return callable_; }
    void let_go(bool is_python_alive = true) noexcept;

    std::shared_ptr<identity> known_as;

private:
    std::atomic<PyObject *> callable_;
    const kind kind_;
};

// No Python code runs under the mutex, and nobody waits for the GIL there.
struct callback_table {
    struct entry {
        std::shared_ptr<identity> known_as;
        size_t holds = 0;
    };

    std::mutex mutex;
    std::unordered_map<PyObject *, entry> by_callable;
    std::unordered_map<ticket, PyObject *> by_ticket;
    std::unordered_set<hold *> owners;
    ticket last_ticket = 0;
    // The registry of functions that have no instance to keep one.
    PyObject *registry = nullptr;

    std::atomic<bool> watches_exit{false}, exits{false}, is_closed{false};
    std::atomic<size_t> calls{0};
    static inline thread_local size_t own_calls = 0;
    static inline thread_local bool is_exiting_thread = false;

    nb::object find(ticket number) {
        const std::lock_guard lock(mutex);
        const auto found = by_ticket.find(number);
        return found == by_ticket.end() ? nb::object() : nb::borrow(found->second);
    }

    // atexit drops its handlers only after all have run, so those that were registered
    // earlier still get their callbacks.
    void watch_exit() {
        if (watches_exit.exchange(true))
            return;
        const nb::capsule last(this, [](void *table) noexcept {
            static_cast<callback_table *>(table)->close();
        });
        nb::module_::import_("atexit").attr("register")(
            nb::cpp_function([this, last] { exits = true; }));
    }

private:
    void close() noexcept {
        // A forked process clears its handlers without exiting.
        if (!exits) {
            watches_exit = false;
            return;
        }
        is_exiting_thread = true;
        is_closed = true;
        wait_for_other_threads();
        // A static would keep its callable, and all that it refers to, past the exit.
        while (drop_an_owner()) {
        }
        nb::handle(std::exchange(registry, nullptr)).dec_ref();
    }

    // Python ends a thread that asks for the GIL after this, which C does not survive.
    // The wait has a limit, because a callback may block for good.
    void wait_for_other_threads() noexcept {
        try {
            for (int waited = 0; calls > own_calls && waited < 2000; ++waited)
                nb::module_::import_("time").attr("sleep")(0.001);
        } catch (nb::python_error &error) {
            error.discard_as_unraisable("bindlab::callback");
        }
    }

    bool drop_an_owner() noexcept {
        std::unique_lock lock(mutex);
        if (owners.empty())
            return false;
        hold *const owner = *owners.begin();
        lock.unlock();
        owner->let_go();
        return true;
    }
};

inline hold::hold(nb::handle callable, kind how)
    : callable_(callable.ptr()), kind_(how) {
    auto &table = lasting<callback_table>();
    table.watch_exit();
    const std::lock_guard lock(table.mutex);
    callback_table::entry &entry = table.by_callable[callable.ptr()];
    if (entry.holds == 0) {
        // The count can come round where a pointer has 32 bits.
        while (++table.last_ticket == 0 || table.by_ticket.count(table.last_ticket)) {
        }
        entry.known_as = std::make_shared<identity>(table.last_ticket);
        table.by_ticket.emplace(table.last_ticket, callable.ptr());
    }
    if (how == owning) {
        table.owners.insert(this);
        callable.inc_ref();
    }
    ++entry.holds;
    known_as = entry.known_as;
}

inline void hold::let_go(bool is_python_alive) noexcept {
    auto &table = lasting<callback_table>();
    std::unique_lock lock(table.mutex);
    PyObject *const callable = callable_.exchange(nullptr);
    if (!callable)
        return;
    table.owners.erase(this);
    if (const auto entry = table.by_callable.find(callable);
        --entry->second.holds == 0) {
        table.by_ticket.erase(known_as->number);
        table.by_callable.erase(entry);
    }
    lock.unlock();
    if (kind_ == owning && is_python_alive)
        Py_DECREF(callable);
}

// A call from C, on any thread. It is false once Python no longer takes that thread.
class incoming_call {
public:
    incoming_call() noexcept {
        ++table_.calls;
        ++callback_table::own_calls;
    }
    incoming_call(const incoming_call &) = delete;
    ~incoming_call() {
        --callback_table::own_calls;
        --table_.calls;
    }

    explicit operator bool() const noexcept {
        return !table_.is_closed || callback_table::is_exiting_thread;
    }

private:
    callback_table &table_ = lasting<callback_table>();
};

} // namespace detail
} // namespace BINDLAB_NAMESPACE
