// The call policies that keep a list of callables in step with a C or C++ library.
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/callback_table.h>

namespace BINDLAB_NAMESPACE {
namespace detail {

inline constexpr size_t no_owner = size_t(-1);

// A list of (callable, capsule). The tuple owns the callable, where the collector can
// see it, and drops the capsule first.
class registry {
public:
    struct record {
        hold held;
        // Listed for a call that has not returned yet.
        bool is_provisional;
    };

    static registry of_extension() {
        auto &table = lasting<callback_table>();
        const nb::list fresh;
        const std::lock_guard lock(table.mutex);
        if (!table.registry)
            table.registry = fresh.inc_ref().ptr();
        return registry(nb::borrow<nb::list>(table.registry));
    }

    static registry of(nb::handle owner) {
        const nb::dict attributes =
            nb::inst_check(owner) ? dict_of(owner) : nb::steal<nb::dict>(nullptr);
        if (!attributes.is_valid())
            nb::raise_type_error(
                "%s cannot keep callbacks: bind it with nb::dynamic_attr()",
                nb::inst_name(owner).c_str());
        return registry(nb::cast<nb::list>(
            attributes.attr("setdefault")("_bindlab_callbacks", nb::list())));
    }

    static nb::tuple new_entry(nb::handle callable) {
        std::unique_ptr<record> made(new record{{callable, hold::borrowing}, true});
        const nb::capsule capsule(made.get(), capsule_name, [](void *ended) noexcept {
            delete static_cast<record *>(ended);
        });
        made.release();
        return nb::make_tuple(callable, capsule);
    }

    static record &record_of(nb::handle entry) {
        return *static_cast<record *>(
            nb::cast<nb::capsule>(entry[1]).data(capsule_name));
    }

    // C compares addresses, and `object.method` is a new object each time.
    nb::object equal_to(nb::handle callable) const {
        // A copy, since __eq__ can do anything.
        const nb::list snapshot{nb::handle(entries_)};
        for (nb::handle entry : snapshot)
            if (callable.is(entry[0]))
                return nb::borrow(callable);
        for (nb::handle entry : snapshot)
            if (const nb::object listed = entry[0]; listed.equal(callable))
                return listed;
        return nb::borrow(callable);
    }

    // It is listed at once, for a library that calls it at once. Gives an object whose
    // end takes it off again, unless it was confirmed.
    nb::object add_provisionally(const nb::tuple &entry) {
        const nb::tuple both = nb::make_tuple(entries_, entry);
        nb::capsule undo(both.ptr(), [](void *pair) noexcept {
            const nb::error_scope pending;
            const auto taken = nb::steal<nb::tuple>(static_cast<PyObject *>(pair));
            const nb::handle added = taken[1];
            if (record_of(added).is_provisional)
                registry(nb::borrow<nb::list>(taken[0]))
                    .remove_last([&](nb::handle other) { return other.is(added); });
        });
        both.inc_ref();
        entries_.append(entry);
        return undo;
    }

    void confirm(nb::handle callable) {
        const Py_ssize_t at = find_last(is_entry_of{callable, true});
        if (at >= 0)
            record_of(entries_[at]).is_provisional = false;
    }

    void remove(nb::handle callable) {
        if (!remove_last(is_entry_of{callable, false}))
            remove_last(is_entry_of{callable, true});
    }

private:
    static constexpr const char *capsule_name = "bindlab.callback";

    struct is_entry_of {
        nb::handle callable;
        bool is_provisional;

        bool operator()(nb::handle entry) const {
            return callable.is(entry[0]) &&
                   record_of(entry).is_provisional == is_provisional;
        }
    };

    explicit registry(nb::list entries) : entries_(std::move(entries)) {}

    template <typename Test> Py_ssize_t find_last(Test test) const {
        Py_ssize_t at = Py_ssize_t(entries_.size()) - 1;
        while (at >= 0 && !test(entries_[at]))
            --at;
        return at;
    }

    template <typename Test> bool remove_last(Test test) {
        const nb::ft_object_guard lock(entries_);
        const Py_ssize_t at = find_last(test);
        if (at >= 0)
            nb::del(entries_[at]);
        return at >= 0;
    }

    nb::list entries_;
};

enum class change { retain, release };

template <change Change, size_t Owner, size_t Callable> struct registry_policy {
    template <size_t Count>
    static void precall(PyObject **args, std::integral_constant<size_t, Count>,
                        nb::detail::cleanup_list *cleanup) {
        static_assert(Callable >= 1 && Callable <= Count && Owner != Callable &&
                          (Owner == no_owner || (Owner >= 1 && Owner <= Count)),
                      "bindlab::retain_callback and release_callback take <Owner, "
                      "Callback> or <Callback>: different arguments of the function. "
                      "They count from 1, and a method's first is self.");
        // No type has been checked yet. Bad arguments are left to the casters.
        if (!PyCallable_Check(args[Callable - 1]))
            return;
        if constexpr (Owner != no_owner)
            if (!nb::inst_check(args[Owner - 1]))
                return;
        registry listed = registry_of(args);
        const nb::object callable = listed.equal_to(args[Callable - 1]);
        const nb::tuple entry = registry::new_entry(callable);
        // This also puts off any __del__ until the library and the registry agree.
        cleanup->append(entry.inc_ref().ptr());
        args[Callable - 1] = callable.ptr();
        if constexpr (Change == change::retain)
            cleanup->append(listed.add_provisionally(entry).release().ptr());
    }

    static void postcall(PyObject **args, size_t, nb::handle result) {
        if (result.is(nb::bool_(false)) || !PyCallable_Check(args[Callable - 1]))
            return;
        // A result that did not convert has left an error, but the function has run.
        const nb::error_scope pending;
        if constexpr (Change == change::retain)
            registry_of(args).confirm(args[Callable - 1]);
        else
            registry_of(args).remove(args[Callable - 1]);
    }

private:
    static registry registry_of([[maybe_unused]] PyObject **args) {
        if constexpr (Owner == no_owner)
            return registry::of_extension();
        else
            return registry::of(args[Owner - 1]);
    }
};

template <change Change, size_t First, size_t Second>
using registry_annotation =
    nb::call_policy<registry_policy<Change, Second == no_owner ? no_owner : First,
                                    Second == no_owner ? First : Second>>;

} // namespace detail
} // namespace BINDLAB_NAMESPACE
