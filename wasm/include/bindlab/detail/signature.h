// The result and parameters of a function, a lambda or a member function.
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/common.h>

namespace BINDLAB_NAMESPACE {
namespace detail {

template <typename...> struct type_list {};

template <typename Result, typename... Args> struct known_signature {
    static constexpr bool known = true;
    using result = Result;
    using parameters = type_list<Args...>;
};

// A member function's first parameter is its object.
template <typename R, bool N, typename... Args>
known_signature<R, Args...> deduce(R (*)(Args...) noexcept(N));
template <typename R, typename C, bool N, typename... Args>
known_signature<R, C &, Args...> deduce(R (C::*)(Args...) noexcept(N));
template <typename R, typename C, bool N, typename... Args>
known_signature<R, const C &, Args...> deduce(R (C::*)(Args...) const noexcept(N));

template <typename R, typename Object, typename... Args>
known_signature<R, Args...> without_object(known_signature<R, Object, Args...>);

template <typename F>
auto deduce(const F &) -> decltype(without_object(deduce(&F::operator())));

template <typename F, typename = void> struct signature {
    static constexpr bool known = false;
};

template <typename F>
struct signature<F, std::void_t<decltype(detail::deduce(std::declval<F>()))>>
    : decltype(detail::deduce(std::declval<F>())){};

// nanobind keeps a function as a constant, which would rule out a mutable lambda.
template <typename F> struct stored_function {
    mutable F call;
};

} // namespace detail
} // namespace BINDLAB_NAMESPACE
