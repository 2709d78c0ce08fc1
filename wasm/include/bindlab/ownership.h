// bindlab::owned(pointer): a return value that gives Python ownership, even if the
// object already has a wrapper that only borrows it.
//
//     .def("take", [](Shelf &shelf) { return bindlab::owned(shelf.take()); })
//
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/common.h>
#include <nanobind/stl/shared_ptr.h>

#include <memory>
#include <unordered_map>
#include <vector>

#if !BINDLAB_NANOBIND_SINCE(3, 1)
#error "bindlab/ownership.h needs nanobind 3.1 or later"
#else

namespace BINDLAB_NAMESPACE {
namespace detail {

using shared_owner = std::shared_ptr<const void>;

// The shares that wrappers were given here. nanobind does not tell of them, and one
// object must get neither two owners nor a share for each time that it is returned.
class share_table {
public:
    shared_owner owner_of(const void *object) {
        const nb::ft_lock_guard lock(mutex_);
        const auto found = shares_.find(object);
        return found == shares_.end() ? nullptr : found->second->owner;
    }

    void give(nb::handle wrapper, const void *object, const shared_owner &owner) {
        // This pointer came from the wrapper, which would then keep itself alive.
        const auto *deleter = std::get_deleter<nb::detail::py_deleter>(owner);
        if (deleter && wrapper.is(nb::handle(deleter->o)))
            return;
        const nb::ft_lock_guard lock(mutex_);
        for (auto [at, end] = shares_.equal_range(object); at != end; ++at) {
            const share &old = *at->second;
            if (old.wrapper.is(wrapper) && !old.owner.owner_before(owner) &&
                !owner.owner_before(old.owner))
                return;
        }
        std::unique_ptr<share> added(new share{object, wrapper, owner});
        shares_.emplace(object, added.get());
        nb::keep_alive_cb(wrapper, added.release(), [](void *payload) noexcept {
            const std::unique_ptr<share> ended(static_cast<share *>(payload));
            lasting<share_table>().forget(*ended);
        });
    }

private:
    struct share {
        const void *object;
        nb::handle wrapper;
        shared_owner owner;
    };

    void forget(const share &ended) {
        const nb::ft_lock_guard lock(mutex_);
        auto at = shares_.equal_range(ended.object).first;
        while (at->second != &ended)
            ++at;
        shares_.erase(at);
    }

    nb::ft_mutex mutex_;
    std::unordered_multimap<const void *, share *> shares_;
};

// Not rv_policy::none, which makes a destructing wrapper if the address has one of
// another type, as a first member's address does.
inline nb::object borrowing_wrapper(const std::type_info &type, const void *address) {
    return nb::steal(NB_CALL(nb_type_put)(NB_CTX, &type, nullptr,
                                          const_cast<void *>(address),
                                          nb::rv_policy::reference, nullptr, nullptr));
}

// An object that was first returned as a base class has a wrapper of that class too.
inline void add_with_bases(std::vector<nb::object> &wrappers, nb::object wrapper) {
    if (!wrapper.is_valid())
        return;
    wrappers.push_back(wrapper);
    for (PyTypeObject *base = base_of(Py_TYPE(wrapper.ptr()));
         base && nb::type_check(base); base = base_of(base)) {
        nb::object other =
            borrowing_wrapper(nb::type_info(base), nb::inst_ptr<void>(wrapper));
        if (other.is_valid() && !other.is(wrapper) && nb::inst_ready(other))
            wrappers.push_back(std::move(other));
    }
}

inline bool owns_its_object(nb::handle wrapper) {
    return nb::inst_state(wrapper).second;
}

template <typename T>
using plain_delete = decltype(T::operator delete(std::declval<void *>()));
template <typename T>
using sized_delete = decltype(T::operator delete(std::declval<void *>(), size_t()));
template <typename T>
using aligned_delete =
    decltype(T::operator delete(std::declval<void *>(), std::align_val_t()));

template <typename T>
inline constexpr bool has_own_delete =
    nb::is_detected_v<plain_delete, T> || nb::is_detected_v<sized_delete, T> ||
    nb::is_detected_v<aligned_delete, T>;

template <typename T> const void *whole_object(const T *pointer) {
    if constexpr (std::is_polymorphic_v<T>)
        return dynamic_cast<const void *>(pointer);
    else
        return pointer;
}

} // namespace detail

template <typename T> class owned {
    using Plain = std::remove_cv_t<T>;
    using Caster = nanobind::detail::make_caster<Plain>;

    static_assert((std::is_class_v<T> || std::is_union_v<T>) &&
                      nanobind::detail::is_base_caster_v<Caster>,
                  "bindlab::owned: the pointer must be to a class that is bound with "
                  "nb::class_. Return any other type by value.");

public:
    // The object must come from `new`.
    explicit owned(T *pointer) noexcept : pointer_(pointer) {
        static_assert(std::is_destructible_v<T>,
                      "bindlab::owned: Python cannot delete a class whose destructor "
                      "is not public. Pass a std::shared_ptr with a deleter.");
        if constexpr (std::is_destructible_v<T>)
            delete_ = [](const void *object) {
                std::default_delete<const T>()(static_cast<const T *>(object));
            };
    }

    explicit owned(std::unique_ptr<T> pointer) noexcept : owned(pointer.release()) {}

    explicit owned(std::shared_ptr<T> pointer) noexcept
        : pointer_(pointer.get()), share_(std::move(pointer)) {}

    owned(owned &&other) noexcept
        : pointer_(std::exchange(other.pointer_, nullptr)), delete_(other.delete_),
          share_(std::move(other.share_)) {}

    owned &operator=(owned other) noexcept {
        std::swap(pointer_, other.pointer_);
        std::swap(delete_, other.delete_);
        share_.swap(other.share_);
        return *this;
    }

    // One that never reaches Python, as after an exception, still leaves its object to
    // any wrapper that there is.
    ~owned() {
        if (!pointer_)
            return;
        if (const nanobind::detail::cleanup_guard python{}) {
            const nanobind::error_scope pending;
            hand_over().dec_ref();
        }
        if (pointer_ && delete_)
            delete_(pointer_);
    }

private:
    friend struct nanobind::detail::type_caster<owned>;

    // A null result leaves the object here.
    nanobind::handle hand_over() noexcept {
        namespace nb = nanobind;
        if (!pointer_)
            return nb::none().release();
        const void *const whole = detail::whole_object(pointer_);
        // nanobind would take a base that is not first for the whole object.
        const bool is_whole = whole == pointer_;
        nb::object result =
            is_whole ? nb::steal(Caster::from_cpp(pointer_, nb::rv_policy::reference,
                                                  nullptr))
                     : detail::borrowing_wrapper(typeid(Plain), pointer_);
        if (!result.is_valid())
            return {};

        std::vector<nb::object> wrappers;
        detail::add_with_bases(wrappers, result);
        if (!is_whole && !detail::owns_its_object(result))
            detail::add_with_bases(wrappers,
                                   detail::borrowing_wrapper(typeid(*pointer_), whole));
        // A wrapper that gave its object to a std::unique_ptr is usable again.
        if (!nb::inst_ready(result))
            nb::inst_set_state(result, true, detail::owns_its_object(result));
        settle(wrappers, whole);
        pointer_ = nullptr;
        return result.release();
    }

    void settle(const std::vector<nanobind::object> &wrappers, const void *whole) {
        for (const nanobind::object &owner : wrappers) {
            if (!detail::owns_its_object(owner))
                continue;
            for (const nanobind::object &other : wrappers)
                if (!other.is(owner))
                    nanobind::keep_alive_obj(other, owner);
            return;
        }

        auto &shares = detail::lasting<detail::share_table>();
        if (delete_) {
            share_ = shares.owner_of(whole);
            if constexpr (nanobind::detail::has_shared_from_this_v<Plain>)
                if (!share_)
                    share_ = pointer_->weak_from_this().lock();
        }
        if (delete_ && !share_) {
            // nanobind's own kind of ownership, which a std::unique_ptr can take back.
            if (wrappers.size() == 1 && whole == pointer_ &&
                !detail::has_own_delete<Plain>) {
                nanobind::inst_set_state(wrappers[0], true, true);
                return;
            }
            share_ = detail::shared_owner(static_cast<const void *>(pointer_), delete_);
        }
        for (const nanobind::object &wrapper : wrappers)
            shares.give(wrapper, whole, share_);
    }

    T *pointer_;
    void (*delete_)(const void *) = nullptr;
    detail::shared_owner share_;
};

template <typename T> owned(T *) -> owned<T>;
template <typename T> owned(std::unique_ptr<T>) -> owned<T>;
template <typename T> owned(std::shared_ptr<T>) -> owned<T>;

} // namespace BINDLAB_NAMESPACE

template <typename T> struct nanobind::detail::type_caster<bindlab::owned<T>> {
    using Value = bindlab::owned<T>;
    static constexpr auto Name = make_caster<T>::Name;
    template <typename> using Cast = Value;
    template <typename> static constexpr bool can_cast() { return true; }

    template <typename Given>
    static handle from_cpp(Given &&value, rv_policy, cleanup_list *) noexcept {
        static_assert(std::is_same_v<Given, Value>,
                      "bindlab::owned can be handed over only once: return it by "
                      "value, or use std::move.");
        return const_cast<Value &>(value).hand_over();
    }

    bool from_python(handle, uint32_t, cleanup_list *) noexcept {
        static_assert(bindlab::detail::never<T>,
                      "bindlab::owned is for results. As a parameter, use "
                      "std::unique_ptr or std::shared_ptr.");
        return false;
    }

    explicit operator Value();
};

#endif
