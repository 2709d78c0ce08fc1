// bindlab::vectorize(function): applies a function of numbers to arrays, with NumPy's
// broadcasting. Parameters that are not numbers are passed on as they are.
//
//     m.def("lerp", bindlab::vectorize(&lerp), "a"_a, "b"_a, "t"_a);
//
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/broadcast.h>
#include <bindlab/detail/signature.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>

#include <functional>
#include <limits>
#include <memory>

namespace BINDLAB_NAMESPACE {
namespace detail {

template <typename T> using bare = std::remove_cv_t<std::remove_reference_t<T>>;

template <typename T>
inline constexpr bool is_number =
    std::is_arithmetic_v<T> && !nb::detail::is_std_char_v<T>;
template <typename T> inline constexpr bool is_number<std::complex<T>> = true;

template <typename T>
inline constexpr bool is_extended = std::is_same_v<bare<T>, long double> ||
                                    std::is_same_v<bare<T>, std::complex<long double>>;

// An argument: an array, or a Python number.
template <typename T> struct operand {
    nb::ndarray<const T, nb::device::cpu> array;
    T number{};

    const T *data() const { return array.is_valid() ? array.data() : &number; }
};

// A result. It holds no Python object, so that the loop can run without the GIL.
template <typename T> struct results {
    std::vector<size_t> shape;
    std::unique_ptr<T[]> values;
};

// A new array of T, or null if that would lose a fraction, an imaginary part or the
// high bits of an integer.
template <typename T> nb::object converted_array(nb::handle source) {
    const nb::module_ numpy = nb::module_::import_("numpy");
    const nb::object array = numpy.attr("asarray")(source);
    const char kind = nb::cast<char>(array.attr("dtype").attr("kind"));
    const bool is_empty = nb::cast<size_t>(array.attr("size")) == 0;
    // An empty list has NumPy's default type, which says nothing.
    const char *const kinds = !std::is_arithmetic_v<T>                  ? "biufc"
                              : std::is_floating_point_v<T> || is_empty ? "biuf"
                              : std::is_same_v<T, bool>                 ? "b"
                                                                        : "biu";
    if (!std::strchr(kinds, kind))
        return {};
    if constexpr (std::is_integral_v<T> && !std::is_same_v<T, bool>) {
        using limits = std::numeric_limits<T>;
        if (!is_empty && (nb::int_(array.attr("min")()) < nb::int_(limits::min()) ||
                          nb::int_(array.attr("max")()) > nb::int_(limits::max())))
            return {};
    }
    static constexpr auto dtype = nb::detail::dtype_traits<T>::name;
    return array.attr("astype")(static_cast<const char *>(dtype.text));
}

template <typename Arg>
using parameter = std::conditional_t<
    is_number<bare<Arg>>, const operand<bare<Arg>> &,
    std::conditional_t<std::is_pointer_v<Arg> || std::is_reference_v<Arg>, Arg, Arg &>>;

template <typename T> layout layout_of(const T &) {
    return {};
}

template <typename T> layout layout_of(const operand<T> &argument) {
    const auto &array = argument.array;
    return {array.ndim(), array.shape_ptr(), array.stride_ptr()};
}

// Reads the elements of one argument. One that is not a number is its only element.
template <typename Arg, bool = is_number<bare<Arg>>> struct cursor {
    std::remove_reference_t<Arg> &value;

    cursor(std::remove_reference_t<Arg> &argument, std::ptrdiff_t) : value(argument) {}
    auto &operator[](std::ptrdiff_t) const { return value; }
};

template <typename Arg> struct cursor<Arg, true> {
    const bare<Arg> *first;

    cursor(const operand<bare<Arg>> &argument, std::ptrdiff_t start)
        : first(argument.data() + start) {}
    bare<Arg> operator[](std::ptrdiff_t offset) const { return first[offset]; }
};

template <typename Function, typename Result, typename Indices, typename... Args>
class vectorized;

template <typename Function, typename Result, size_t... Is, typename... Args>
class vectorized<Function, Result, std::index_sequence<Is...>, Args...> {
    using plan = broadcast<sizeof...(Args)>;
    using offsets = typename plan::offsets;

public:
    explicit vectorized(Function function) : function_{std::move(function)} {}

    std::conditional_t<std::is_void_v<Result>, void, results<Result>>
    operator()(parameter<Args>... args) const {
        const plan elements({detail::layout_of(args)...});
        if constexpr (std::is_void_v<Result>) {
            run(elements, nullptr, args...);
        } else {
            if (elements.size() > size_t(PTRDIFF_MAX) / sizeof(Result))
                throw std::bad_alloc();
            std::unique_ptr<Result[]> values(new Result[elements.size()]);
            run(elements, values.get(), args...);
            return {elements.shape(), std::move(values)};
        }
    }

private:
    void run(const plan &elements, Result *out, parameter<Args> &...args) const {
        elements.each_row([&](const offsets &starts, const offsets &strides, size_t n) {
            // With constant strides, the compiler can use SIMD.
            if (((!is_number<bare<Args>> || strides[Is] == 1) && ...))
                row<true>(out, n, strides, cursor<Args>(args, starts[Is])...);
            else
                row<false>(out, n, strides, cursor<Args>(args, starts[Is])...);
            if constexpr (!std::is_void_v<Result>)
                out += n;
        });
    }

    template <bool IsContiguous>
    void row([[maybe_unused]] Result *out, size_t length, const offsets strides,
             const cursor<Args>... in) const {
        for (std::ptrdiff_t i = 0; i < std::ptrdiff_t(length); ++i) {
            if constexpr (std::is_void_v<Result>)
                std::invoke(function_.call, in[IsContiguous ? i : i * strides[Is]]...);
            else
                out[i] = std::invoke(function_.call,
                                     in[IsContiguous ? i : i * strides[Is]]...);
        }
    }

    stored_function<Function> function_;
};

template <typename Arg>
inline constexpr bool is_output =
    is_number<bare<Arg>> && std::is_lvalue_reference_v<Arg> &&
    !std::is_const_v<std::remove_reference_t<Arg>>;

template <typename Arg>
inline constexpr bool is_reusable =
    is_number<bare<Arg>> || std::is_convertible_v<std::remove_reference_t<Arg> &, Arg>;

// What a misuse binds, so that its static_assert is the only error.
inline void misused() {}

template <typename Result, typename Function, typename... Args>
auto vectorize([[maybe_unused]] Function function, type_list<Args...>) {
    if constexpr (!std::is_void_v<Result> && !is_number<Result>) {
        static_assert(never<Function>, "bindlab::vectorize: the function must return a "
                                       "number, a bool or nothing.");
        return misused;
    } else if constexpr (!(is_number<bare<Args>> || ...)) {
        static_assert(never<Function>, "bindlab::vectorize: the function has no "
                                       "parameter that is a number.");
        return misused;
    } else if constexpr ((is_extended<Result> || ... || is_extended<Args>)) {
        static_assert(never<Function>, "bindlab::vectorize: nanobind has no arrays of "
                                       "long double. Use double.");
        return misused;
    } else if constexpr ((is_output<Args> || ...)) {
        static_assert(never<Function>, "bindlab::vectorize: arrays are only read, so "
                                       "take each number by value or const reference.");
        return misused;
    } else if constexpr (!(is_reusable<Args> && ...)) {
        static_assert(
            never<Function>,
            "bindlab::vectorize: an argument that is not a number is passed "
            "once for each element, so it cannot be moved. Take a reference.");
        return misused;
    } else {
        return vectorized<Function, Result, std::index_sequence_for<Args...>, Args...>(
            std::move(function));
    }
}

} // namespace detail

template <typename Function> auto vectorize(Function function) {
    using signature = detail::signature<Function>;
    if constexpr (signature::known) {
        return detail::vectorize<detail::bare<typename signature::result>>(
            std::move(function), typename signature::parameters());
    } else {
        static_assert(signature::known,
                      "bindlab::vectorize needs a function, a member function or a "
                      "lambda with one signature, so no auto parameters or overloads.");
        return detail::misused;
    }
}

} // namespace BINDLAB_NAMESPACE

template <typename T>
struct nanobind::detail::type_caster<bindlab::detail::operand<T>> {
    NB_TYPE_CASTER(bindlab::detail::operand<T>,
                   make_caster<T>::Name + const_name(" | numpy.typing.ArrayLike"))

    bool from_python(handle source, uint32_t flags, cleanup_list *cleanup) noexcept {
        if (source.is_none())
            return false;
        PyObject *const o = source.ptr();
        if (PyFloat_Check(o) || PyLong_Check(o) || PyComplex_Check(o)) {
            make_caster<T> number;
            if (number.from_python(source, flags, cleanup)) {
                value.number = number.value;
                return true;
            }
        }
        if (view(source))
            return true;
        if (!(flags & cast_flags::convert))
            return false;
        try {
            const object copy = bindlab::detail::converted_array<T>(source);
            return copy.is_valid() && view(copy);
        } catch (const std::exception &) {
            return false;
        }
    }

private:
    // Without nanobind's conversion, which would turn 1.5 into 1.
    bool view(handle source) noexcept {
        return try_cast(source, value.array, false) &&
               reinterpret_cast<uintptr_t>(value.array.data()) % alignof(T) == 0;
    }
};

template <typename T>
struct nanobind::detail::type_caster<bindlab::detail::results<T>> {
    using Array = ndarray<numpy, T>;
    static constexpr auto Name =
        union_name(make_caster<T>::Name, make_caster<Array>::Name);

    static handle from_cpp(bindlab::detail::results<T> &&result, rv_policy,
                           cleanup_list *cleanup) noexcept {
        if (result.shape.empty())
            return make_caster<T>::from_cpp(result.values[0], rv_policy::copy, cleanup);
        try {
            const capsule owner(result.values.get(), [](void *values) noexcept {
                delete[] static_cast<T *>(values);
            });
            const Array array(result.values.release(), result.shape.size(),
                              result.shape.data(), owner);
            return make_caster<Array>::from_cpp(array, rv_policy::reference, cleanup);
        } catch (python_error &error) {
            error.restore();
            return {};
        }
    }
};
