// bindlab::callback<Signature>: a Python callable as a C function pointer, with or
// without a context pointer. No exception ever leaves that function.
//
//     using Listener = bindlab::callback<void(int)>;
//     m.def("listen", [](Listener f) { sdk_listen(f.context_last, f.context()); },
//           bindlab::retain_callback<1>());
//     m.def("poll", [] { bindlab::call_c(sdk_poll); });
//
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/callback_registry.h>

#include <array>
#include <functional>
#include <string>

#if !BINDLAB_NANOBIND_SINCE(2, 15)
#error "bindlab/callback.h needs nanobind 2.15 or later"
#else

namespace BINDLAB_NAMESPACE {
namespace detail {

// Where the innermost call_c of this thread keeps the exception of a callback.
inline thread_local std::exception_ptr *waiting_error = nullptr;

inline void report_unraisable(const std::exception_ptr &error, nb::handle callable) {
    try {
        // Through a bound function, so that a C++ exception is translated as usual.
        nb::cpp_function([&error] { std::rethrow_exception(error); })();
    } catch (nb::python_error &translated) {
        translated.discard_as_unraisable(callable);
    }
}

// Runs `call` on a ticket's callable, if there still is one.
template <typename Call> void call_from_c(ticket number, Call call) noexcept {
    std::exception_ptr *const waiting = waiting_error;
    const incoming_call incoming;
    if (!incoming || (waiting && *waiting))
        return;
    const python_guard python;
    if (!python)
        return;
    // What the callable calls in turn is no part of the waiting call.
    const scoped_value<std::exception_ptr *> detached(waiting_error, nullptr);
    const nb::error_scope pending;
    // A reference of its own, since the callable may release itself as it runs.
    const nb::object callable = lasting<callback_table>().find(number);
    if (!callable.is_valid())
        return;
    try {
        call(callable);
    } catch (...) {
        if (waiting)
            *waiting = std::current_exception();
        else
            report_unraisable(std::current_exception(), callable);
    }
}

template <typename Result> Result result_from(nb::handle returned) {
    try {
        return nb::cast<Result>(returned);
    } catch (const nb::cast_error &) {
        nb::raise_type_error(
            "a callback returned %s, which does not convert to its C result type",
            nb::repr(returned).c_str());
    }
}

template <typename Signature, auto OnError, size_t Capacity> class c_functions {
    static_assert(never<Signature>,
                  "bindlab::callback needs a function type with fixed parameters and "
                  "without the context, as in callback<void(int)>.");
};

template <typename Result, typename... Args, auto OnError, size_t Capacity>
class c_functions<Result(Args...), OnError, Capacity> {
    static constexpr bool is_number =
        std::is_arithmetic_v<Result> || std::is_enum_v<Result>;

    static_assert(!std::is_pointer_v<Result> && !std::is_reference_v<Result>,
                  "bindlab::callback: the result cannot be a pointer or a reference, "
                  "since nothing would keep its target alive.");
    static_assert(std::is_void_v<Result> || std::is_reference_v<Result> ||
                      std::is_default_constructible_v<Result>,
                  "bindlab::callback: the result needs a default constructor, for when "
                  "the callable raises.");
    static_assert(is_number || OnError == decltype(OnError)(),
                  "bindlab::callback: only a number or an enum can be given a result "
                  "for errors.");
    static_assert(Capacity > 0, "bindlab::callback: the capacity must be at least 1.");

public:
    // For a library that takes a context pointer, pass one of these and context().
    static Result context_first(void *context, Args... args) noexcept {
        return call(reinterpret_cast<ticket>(context), std::forward<Args>(args)...);
    }

    static Result context_last(Args... args, void *context) noexcept {
        return call(reinterpret_cast<ticket>(context), std::forward<Args>(args)...);
    }

protected:
    using bare_pointer = Result (*)(Args...);
    using python_result =
        std::conditional_t<std::is_void_v<Result>, nb::object, Result>;

    static constexpr auto python_name() {
        return nb::detail::typed_name<nb::callable, python_result(Args...)>::Name;
    }

    static bare_pointer bare_for(identity &callable) {
        static constexpr auto functions = all(std::make_index_sequence<Capacity>());
        const std::lock_guard lock(lasting<callback_table>().mutex);
        for (size_t i = 0; i < Capacity; ++i)
            if (slots_[i] == callable.number)
                return functions[i];
        // In turn, so that a pointer that C has kept too long stays idle for longest.
        for (size_t tried = 0; tried < Capacity; ++tried) {
            const size_t i = std::exchange(next_, (next_ + 1) % Capacity);
            if (slots_[i] != 0)
                continue;
            callable.slots.push_back(&slots_[i]);
            slots_[i] = callable.number;
            return functions[i];
        }
        throw std::runtime_error(
            "all " + std::to_string(Capacity) +
            " C function pointers for callbacks of this type are in use: release a "
            "callback, or give bindlab::callback a larger capacity");
    }

private:
    static Result call(ticket number, Args &&...args) noexcept {
        if constexpr (std::is_void_v<Result>) {
            call_from_c(number, [&](nb::handle f) { f(std::forward<Args>(args)...); });
        } else {
            Result result{};
            if constexpr (is_number)
                result = static_cast<Result>(OnError);
            call_from_c(number, [&](nb::handle f) {
                result = result_from<Result>(f(std::forward<Args>(args)...));
            });
            return result;
        }
    }

    template <size_t I> static Result trampoline(Args... args) noexcept {
        return call(slots_[I], std::forward<Args>(args)...);
    }

    template <size_t... Is> static constexpr auto all(std::index_sequence<Is...>) {
        return std::array<bare_pointer, Capacity>{trampoline<Is>...};
    }

    static inline std::array<std::atomic<ticket>, Capacity> slots_{};
    static inline size_t next_ = 0;
};

template <typename Signature> struct plain_function {
    using type = Signature;
};
template <typename Result, typename... Args>
struct plain_function<Result(Args...) noexcept> {
    using type = Result(Args...);
};

template <typename Signature, auto OnError, size_t Capacity>
using c_functions_for =
    c_functions<typename plain_function<std::remove_pointer_t<Signature>>::type,
                OnError, Capacity>;

} // namespace detail

// C gets `OnError` if the callable raises or is gone. `Capacity` limits bare().
template <typename Signature, auto OnError = 0, size_t Capacity = 32>
class callback : public detail::c_functions_for<Signature, OnError, Capacity>,
                 detail::reference_holder {
    using functions = detail::c_functions_for<Signature, OnError, Capacity>;

public:
    callback() = default;

    explicit callback(const nanobind::callable &callable) { take(callable); }

    callback(const callback &other) : known_as_(other.known_as_) {
        if (other.held_reference())
            if (const detail::python_guard python{})
                take(other.held_reference());
    }

    callback(callback &&) noexcept = default;

    callback &operator=(callback other) noexcept {
        hold_.swap(other.hold_);
        known_as_.swap(other.known_as_);
        return *this;
    }

    explicit operator bool() const noexcept { return known_as_ != nullptr; }

    // These two are the same for one callable as long as anything keeps it, and null
    // for an empty callback.
    void *context() const noexcept {
        return reinterpret_cast<void *>(known_as_ ? known_as_->number : 0);
    }

    // For a library that takes no context. Throws if `Capacity` callables have one.
    auto bare() const { return known_as_ ? functions::bare_for(*known_as_) : nullptr; }

private:
    friend struct detail::reference_holder::access;
    friend struct nanobind::detail::type_caster<callback>;

    void take(nanobind::handle callable) {
        if (!callable.is_valid())
            return;
        hold_ = std::make_unique<detail::hold>(callable, detail::hold::owning);
        known_as_ = hold_->known_as;
    }

    PyObject *held_reference() const noexcept {
        return hold_ ? hold_->callable() : nullptr;
    }

    // The identity stays, so that a destructor can still unsubscribe.
    void drop_reference() noexcept { hold_.reset(); }

    std::unique_ptr<detail::hold> hold_;
    std::shared_ptr<detail::identity> known_as_;
};

// Call policies, as <Owner, Callback> or <Callback>. Arguments count from 1. The owner,
// or else the extension, keeps the callable from a call that retains it until a call
// that releases an equal one. A call that raises or returns False changes nothing.
template <size_t First, size_t Second = detail::no_owner>
using retain_callback =
    detail::registry_annotation<detail::change::retain, First, Second>;

template <size_t First, size_t Second = detail::no_owner>
using release_callback =
    detail::registry_annotation<detail::change::release, First, Second>;

// Calls a function that may call back. If a callback raises on this thread, later ones
// are skipped, and the exception is thrown from here once the function has returned.
template <typename Function, typename... Args>
std::invoke_result_t<Function, Args...> call_c(Function &&function, Args &&...args) {
    using Result = std::invoke_result_t<Function, Args...>;
    std::exception_ptr error;
    const detail::scoped_value waiting(detail::waiting_error, &error);
    try {
        if constexpr (std::is_void_v<Result>) {
            std::invoke(std::forward<Function>(function), std::forward<Args>(args)...);
            if (!error)
                return;
        } else {
            Result result = std::invoke(std::forward<Function>(function),
                                        std::forward<Args>(args)...);
            if (!error)
                return std::forward<Result>(result);
        }
    } catch (...) {
        // The callback's exception came first, and is most likely the cause.
        if (!error)
            throw;
    }
    std::rethrow_exception(error);
}

} // namespace BINDLAB_NAMESPACE

template <typename Signature, auto OnError, size_t Capacity>
struct nanobind::detail::type_caster<bindlab::callback<Signature, OnError, Capacity>> {
    using Callback = bindlab::callback<Signature, OnError, Capacity>;
    NB_TYPE_CASTER(Callback, Callback::python_name())

    bool from_python(handle source, uint32_t flags, cleanup_list *) noexcept {
        value = {};
        if (source.is_none())
            return flags & cast_flags::accepts_none;
        if (!PyCallable_Check(source.ptr()))
            return false;
        try {
            value.take(source);
            return true;
        } catch (const std::exception &) {
            return false;
        }
    }

    static handle from_cpp(const Callback &callback, rv_policy,
                           cleanup_list *) noexcept {
        const handle callable = callback.held_reference();
        return callable.is_valid() ? callable.inc_ref() : none().release();
    }
};

#endif
