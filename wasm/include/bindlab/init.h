// bindlab::init(factory): a constructor from a function that returns by value. The
// result is built inside the Python object, with no copy or move.
//
//     .def(bindlab::init(&Lock::open), "path"_a)
//
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/signature.h>

#include <functional>

#if !BINDLAB_NANOBIND_SINCE(3, 1)
#error "bindlab/init.h needs nanobind 3.1 or later"
#else

namespace BINDLAB_NAMESPACE {
namespace detail {

struct no_factory {};

template <typename F> using made_by = std::remove_cv_t<typename signature<F>::result>;

template <typename Factory, typename SubclassFactory>
class factory_init : public nb::def_visitor<factory_init<Factory, SubclassFactory>> {
    static constexpr bool has_second = !std::is_same_v<SubclassFactory, no_factory>;

public:
    factory_init(Factory first, SubclassFactory second)
        : first_{std::move(first)}, second_{std::move(second)} {}

    template <typename Class, typename... Extra>
    void execute(Class &bound, const Extra &...extra) {
        using Type = typename Class::Type;
        using Alias = typename Class::Alias;
        if constexpr (fits<Type, Alias>())
            define<Type, Alias>(bound, typename signature<Factory>::parameters(),
                                extra...);
    }

private:
    template <typename Type, typename Alias> static constexpr bool fits() {
        if constexpr (!signature<Factory>::known ||
                      (has_second && !signature<SubclassFactory>::known)) {
            static_assert(never<Type>,
                          "bindlab::init: a factory must be a function or a lambda "
                          "with one signature, so no auto parameters or overloads.");
        } else if constexpr (!std::is_same_v<made_by<Factory>, Type> &&
                             !std::is_same_v<made_by<Factory>, Alias>) {
            static_assert(never<Type>,
                          "bindlab::init: the factory must return the bound class, or "
                          "its trampoline, by value. For a pointer, use nb::new_.");
        } else if constexpr (has_second) {
            return second_fits<Type, Alias>();
        } else if constexpr (!std::is_same_v<made_by<Factory>, Alias> &&
                             !std::is_constructible_v<Alias, Type &&>) {
            static_assert(never<Type>,
                          "bindlab::init: a Python subclass needs the trampoline. "
                          "Return that, or add a second factory that does.");
        } else {
            return true;
        }
        return false;
    }

    template <typename Type, typename Alias> static constexpr bool second_fits() {
        if constexpr (std::is_same_v<Type, Alias>) {
            static_assert(never<Type>, "bindlab::init: a second factory is only for a "
                                       "class that is bound with a trampoline.");
        } else if constexpr (!std::is_same_v<made_by<SubclassFactory>, Alias>) {
            static_assert(never<Type>, "bindlab::init: the second factory must return "
                                       "the trampoline by value.");
        } else if constexpr (!std::is_same_v<
                                 typename signature<Factory>::parameters,
                                 typename signature<SubclassFactory>::parameters>) {
            static_assert(never<Type>, "bindlab::init: both factories must take the "
                                       "same parameters.");
        } else {
            return true;
        }
        return false;
    }

    template <typename Type, typename Alias, typename Class, typename... Args,
              typename... Extra>
    void define(Class &bound, type_list<Args...>, const Extra &...extra) {
        using Made = made_by<Factory>;
        auto construct = [first = std::move(first_), second = std::move(second_)](
                             nb::pointer_and_handle<Type> self, Args... args) {
            void *const place = self.p;
            (void)second;
            if constexpr (has_second || !std::is_same_v<Made, Alias>) {
                if (nb::inst_python_derived(self.h)) {
                    if constexpr (has_second)
                        ::new (place) Alias(call(second, std::forward<Args>(args)...));
                    else
                        ::new (place) Alias(call(first, std::forward<Args>(args)...));
                    return;
                }
            }
            ::new (place) Made(call(first, std::forward<Args>(args)...));
        };
        bound.def("__init__", std::move(construct), extra...);
    }

    template <typename F, typename... Args>
    static made_by<F> call(const stored_function<F> &factory, Args &&...args) {
        return std::invoke(factory.call, std::forward<Args>(args)...);
    }

    stored_function<Factory> first_;
    stored_function<SubclassFactory> second_;
};

} // namespace detail

// For a class with a trampoline, `for_subclasses` makes instances of Python subclasses.
template <typename Factory, typename SubclassFactory = detail::no_factory>
auto init(Factory factory, SubclassFactory for_subclasses = {}) {
    return detail::factory_init<Factory, SubclassFactory>(std::move(factory),
                                                          std::move(for_subclasses));
}

} // namespace BINDLAB_NAMESPACE

#endif
