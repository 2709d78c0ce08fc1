// Finds, and drops, the Python objects that a C++ value owns.
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/common.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/unique_ptr.h>

#include <array>
#include <optional>
#include <tuple>
#include <unordered_map>
#include <variant>

namespace BINDLAB_NAMESPACE {
namespace detail {

// Passes references on to a tp_traverse's `visit`, until that says to stop.
class reporter {
public:
    reporter(visitproc visit, void *argument) : visit_(visit), argument_(argument) {}

    int status() const { return status_; }

    void report(PyObject *object) {
        if (object && status_ == 0)
            status_ = visit_(object, argument_);
    }

    // Copies of a std::shared_ptr own one reference between them. It belongs to this
    // instance only if all of them do.
    void report_share(const nb::detail::py_deleter &deleter, long copies) {
        if (copies == 1 || ++copies_seen_[&deleter] == copies)
            report(deleter.o);
    }

private:
    visitproc visit_;
    void *argument_;
    int status_ = 0;
    std::unordered_map<const void *, long> copies_seen_;
};

template <typename T, template <typename...> class Template>
inline constexpr bool is_a = false;
template <template <typename...> class Template, typename... Args>
inline constexpr bool is_a<Template<Args...>, Template> = true;

template <typename T> inline constexpr bool is_fixed_array = std::is_array_v<T>;
template <typename T, size_t N>
inline constexpr bool is_fixed_array<std::array<T, N>> = true;

template <typename T>
using element_of = std::remove_reference_t<decltype(*std::begin(std::declval<T &>()))>;

// A view, such as std::span, owns nothing and has no clear().
template <typename T>
using container_test =
    std::void_t<element_of<T>, decltype(std::declval<T &>().clear())>;
template <typename T>
using adaptor_test =
    std::void_t<typename T::container_type, decltype(std::declval<T &>().pop())>;
template <typename T>
using python_target = typename nb::detail::make_caster<T>::pyfunc_wrapper_t;

// std::queue and its kin show their container only to a derived class.
template <typename Adaptor> struct opened : Adaptor {
    static auto &container_of(Adaptor &adaptor) { return adaptor.*&opened::c; }
};

template <typename Pointer> struct member_of;
template <typename Class, typename Value> struct member_of<Value Class::*> {
    using owner = Class;
    using type = Value;
};
template <auto Member> using owner_of = typename member_of<decltype(Member)>::owner;
template <auto Member> using type_of = typename member_of<decltype(Member)>::type;

enum class shape {
    other,
    object,
    holder,
    function,
    shared,
    unique,
    optional,
    variant,
    tuple,
    array,
    record,
    container,
    adaptor
};

// A struct is entered through those of `Members` that it has.
template <auto... Members> struct held_objects {
    template <typename T> static constexpr shape shape_of() {
        if constexpr (std::is_base_of_v<nb::object, T>)
            return shape::object;
        else if constexpr (std::is_base_of_v<reference_holder, T>)
            return shape::holder;
        else if constexpr (is_a<T, std::function>)
            return nb::is_detected_v<python_target, T> ? shape::function : shape::other;
        else if constexpr (is_a<T, std::shared_ptr>)
            return shape::shared;
        else if constexpr (is_a<T, std::unique_ptr>)
            return shape::unique;
        else if constexpr (is_a<T, std::optional>)
            return shape::optional;
        else if constexpr (is_a<T, std::variant>)
            return shape::variant;
        else if constexpr (is_a<T, std::pair> || is_a<T, std::tuple>)
            return shape::tuple;
        else if constexpr (is_fixed_array<T>)
            return shape::array;
        else if constexpr ((std::is_base_of_v<owner_of<Members>, T> || ...))
            return shape::record;
        else if constexpr (nb::is_detected_v<container_test, T>)
            return shape::container;
        else if constexpr (nb::is_detected_v<adaptor_test, T>)
            return shape::adaptor;
        else
            return shape::other;
    }

    template <typename T> using size_test = decltype(sizeof(T));

    // Whether a T can own a Python object. With `Record`, whether it can own a Record.
    template <typename Qualified, typename Record = void>
    static constexpr bool holds() {
        using T = std::remove_cv_t<Qualified>;
        if constexpr (std::is_reference_v<T> || std::is_void_v<T> ||
                      !nb::is_detected_v<size_test, T>) {
            return false;
        } else {
            constexpr shape kind = shape_of<T>();
            constexpr bool any = std::is_void_v<Record>;
            if constexpr (kind == shape::record)
                return any || std::is_base_of_v<Record, T>;
            else if constexpr (kind == shape::shared)
                return any || pointee_holds<T, Record>();
            else if constexpr (kind == shape::unique)
                return (any && is_a<typename T::deleter_type, nb::deleter>) ||
                       pointee_holds<T, Record>();
            else if constexpr (kind == shape::optional)
                return holds<typename T::value_type, Record>();
            else if constexpr (kind == shape::variant || kind == shape::tuple)
                return any_holds<Record>(static_cast<T *>(nullptr));
            else if constexpr (kind == shape::adaptor)
                return holds<typename T::container_type, Record>();
            else if constexpr (kind == shape::array || kind == shape::container)
                return element_holds<T, Record>();
            else
                return any && kind != shape::other;
        }
    }

    template <typename Qualified> static void visit(Qualified &value, reporter &out) {
        using T = std::remove_cv_t<Qualified>;
        if constexpr (holds<T>()) {
            constexpr shape kind = shape_of<T>();
            if constexpr (kind == shape::object) {
                out.report(value.ptr());
            } else if constexpr (kind == shape::holder) {
                out.report(reference_holder::access::get(value));
            } else if constexpr (kind == shape::function) {
                if (const auto *target = value.template target<python_target<T>>())
                    out.report(target->f);
            } else if constexpr (kind == shape::shared) {
                if (auto *deleter = std::get_deleter<nb::detail::py_deleter>(value))
                    return out.report_share(*deleter, value.use_count());
            } else if constexpr (kind == shape::unique) {
                if (PyObject *wrapper = wrapper_in(value))
                    return out.report(wrapper);
            }
            each_part(value, [&](auto &part) { visit(part, out); });
        }
    }

    // Each value is emptied before its content is destroyed, which can run any code.
    // What is C++'s alone stays for the destructor, unless it is in a container.
    template <typename T> static void clear(T &value) {
        if constexpr (holds<T>()) {
            constexpr shape kind = shape_of<std::remove_cv_t<T>>();
            if constexpr (std::is_const_v<T>) {
                // Like a tuple, it relies on another link of the cycle.
            } else if constexpr (kind == shape::object) {
                value.release().dec_ref();
            } else if constexpr (kind == shape::holder) {
                reference_holder::access::drop(value);
            } else if constexpr (kind == shape::function) {
                if (value.template target<python_target<T>>())
                    T().swap(value);
            } else if constexpr (kind == shape::shared) {
                if (std::get_deleter<nb::detail::py_deleter>(value))
                    return value.reset();
            } else if constexpr (kind == shape::unique) {
                if (wrapper_in(value))
                    return T().swap(value);
            } else if constexpr (kind == shape::optional) {
                return value.reset();
            } else if constexpr (kind == shape::container) {
                const T dropped(std::move(value));
                return value.clear();
            }
            each_part(value, [](auto &part) { clear(part); });
        }
    }

private:
    template <typename Record, template <typename...> class Template, typename... Parts>
    static constexpr bool any_holds(Template<Parts...> *) {
        return (holds<Parts, Record>() || ...);
    }

    template <typename T, typename Record> static constexpr bool element_holds() {
        // Some types, such as a JSON value, are containers of themselves.
        if constexpr (std::is_same_v<std::remove_cv_t<element_of<T>>, T>)
            return false;
        else
            return holds<element_of<T>, Record>();
    }

    template <typename T, typename Record = void>
    static constexpr bool pointee_holds() {
        using Pointee = typename T::element_type;
        // A pointer to an array has no length, and another deleter may own nothing.
        if constexpr (std::is_same_v<T, std::shared_ptr<Pointee>> ||
                      std::is_same_v<T, std::unique_ptr<Pointee>> ||
                      std::is_same_v<T, std::unique_ptr<Pointee, nb::deleter<Pointee>>>)
            return holds<Pointee, Record>();
        else
            return false;
    }

    template <typename T> static PyObject *wrapper_in(const T &pointer) {
        if constexpr (is_a<typename T::deleter_type, nb::deleter>)
            return pointer ? pointer.get_deleter().o : nullptr;
        else
            return nullptr;
    }

    template <auto Member, typename T, typename Action>
    static void with_member(T &record, Action &action) {
        if constexpr (std::is_base_of_v<owner_of<Member>, T>)
            action(record.*Member);
    }

    template <typename T, typename Action, size_t... Is>
    static void each_field(T &tuple, Action &action, std::index_sequence<Is...>) {
        ((holds<std::tuple_element_t<Is, T>>() ? action(std::get<Is>(tuple)) : void()),
         ...);
    }

    template <typename Qualified, typename Action>
    static void each_part(Qualified &value, [[maybe_unused]] Action action) {
        using T = std::remove_cv_t<Qualified>;
        constexpr shape kind = shape_of<T>();
        if constexpr (kind == shape::shared) {
            if constexpr (pointee_holds<T>())
                if (value && value.use_count() == 1 &&
                    !std::get_deleter<nb::detail::py_deleter>(value))
                    action(*value);
        } else if constexpr (kind == shape::unique) {
            if constexpr (pointee_holds<T>())
                if (value && !wrapper_in(value))
                    action(*value);
        } else if constexpr (kind == shape::optional) {
            if (value)
                action(*value);
        } else if constexpr (kind == shape::variant) {
            if (!value.valueless_by_exception())
                std::visit(action, value);
        } else if constexpr (kind == shape::tuple) {
            each_field(value, action, std::make_index_sequence<std::tuple_size_v<T>>());
        } else if constexpr (kind == shape::record) {
            (with_member<Members>(value, action), ...);
        } else if constexpr (kind == shape::array || kind == shape::container) {
            for (auto &&element : value)
                action(element);
        } else if constexpr (kind == shape::adaptor) {
            auto &container = opened<T>::container_of(const_cast<T &>(value));
            if constexpr (std::is_const_v<Qualified>)
                action(std::as_const(container));
            else
                action(container);
        }
    }
};

} // namespace detail
} // namespace BINDLAB_NAMESPACE
