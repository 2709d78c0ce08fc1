// Tells the inspector when a bound function changes an argument that it takes by
// reference. It is C++11, as pybind11 is.
#pragma once

#include <type_traits>
#include <utility>

#include "host.h"

#define BINDLAB_UNCHECKED __attribute__((no_sanitize("address", "undefined"))) inline

namespace [[gnu::visibility("hidden")]] bindlab_probe {

// Its text names the types.
template <typename... Types> const char *signature_with() {
    return __PRETTY_FUNCTION__;
}

// Of several overloads, the compiler takes the highest that fits.
template <int rank> struct Rank : Rank<rank - 1> {};
template <> struct Rank<0> {};
using Best = Rank<4>;

struct Digest {
    uint64_t in_order, in_any_order;
    // Emptied of its storage too, as a container that was moved from is.
    bool is_spent;
};

BINDLAB_UNCHECKED uint64_t mix(uint64_t digest, uint64_t value) {
    digest = (digest ^ value) * 0x9e3779b97f4a7c15;
    return digest ^ digest >> 29;
}

BINDLAB_UNCHECKED Digest digest_of_bytes(const void *start, size_t size) {
    uint64_t digest = 1;
    for (size_t at = 0; at < size; ++at)
        digest = mix(digest, static_cast<const uint8_t *>(start)[at]);
    return {digest, digest, false};
}

template <typename T>
auto is_spent(const T &text, Rank<2>) -> decltype(text.c_str(), true) {
    return true;
}
template <typename T>
auto is_spent(const T &vector, Rank<1>) -> decltype(vector.capacity(), true) {
    return vector.capacity() == 0;
}
template <typename T> bool is_spent(const T &, Rank<0>) {
    return true;
}

// `depth` ends the descent, since a container may hold its own kind.
template <int depth> struct Contents {
    // One of Eigen's.
    template <typename T>
    static auto digest(const T &matrix, Rank<4>) ->
        typename std::enable_if<std::is_same<T, typename T::PlainObject>::value,
                                decltype(matrix.data(), Digest())>::type {
        Digest all =
            digest_of_bytes(matrix.data(), matrix.size() * sizeof *matrix.data());
        all.is_spent = matrix.size() == 0;
        return all;
    }

    template <typename T, typename = typename T::value_type>
    static auto digest(const T &range, Rank<3>)
        -> decltype(range.begin() != range.end(), range.max_size(), Digest()) {
        Digest all = {1, 0, is_spent(range, Best())};
        for (auto at = range.begin(), end = range.end(); at != end; ++at) {
            const typename T::value_type &element = *at;
            const uint64_t each = Contents<depth - 1>::digest(element, Best()).in_order;
            all = {mix(all.in_order, each), mix(0, each) + all.in_any_order, false};
        }
        return all;
    }

    template <typename First, typename Second>
    static Digest digest(const std::pair<First, Second> &pair, Rank<2>) {
        const uint64_t both =
            mix(Contents<depth - 1>::digest(pair.first, Best()).in_order * 3,
                Contents<depth - 1>::digest(pair.second, Best()).in_order);
        return {both, both, false};
    }

    template <typename T> static Digest digest(const T &value, Rank<0>) {
        return digest_of_bytes(&reinterpret_cast<const char &>(value),
                               std::is_trivially_copyable<T>::value ? sizeof(T) : 0);
    }
};

template <> struct Contents<0> {
    template <typename T> static Digest digest(const T &, Best) { return {}; }
};

template <typename T>
auto is_container(Rank<2>) -> std::is_same<T, typename T::PlainObject>;
template <typename T>
auto is_container(Rank<1>)
    -> decltype(std::declval<const T &>().max_size(), std::true_type());
template <typename T> std::false_type is_container(Rank<0>);

template <typename T>
using is_watchable =
    std::integral_constant<bool, !std::is_const<T>::value &&
                                     !std::is_volatile<T>::value &&
                                     !std::is_same<T, char>::value &&
                                     (std::is_arithmetic<T>::value ||
                                      decltype(is_container<T>(Best()))::value)>;

// Whether a function can change its caller's value through a parameter of this type.
template <typename Parameter> struct is_output : std::false_type {};
template <typename T> struct is_output<T &> : is_watchable<T> {};
template <typename T> struct is_output<T *> : is_watchable<T> {};

template <typename... Parameters>
using has_output = std::integral_constant<
    bool, !std::is_same<std::common_type<typename is_output<Parameters>::type...>,
                        std::common_type<std::integral_constant<
                            bool, is_output<Parameters>::value && false>...>>::value>;

// It compares an argument as the call begins and as it ends.
class Watch {
public:
    Watch() = default;

    template <typename T>
    Watch(T *value, int index, bool is_converted)
        // A bound container is the caller's own, unless a list was converted to one.
        : value(is_converted || bindlab_has_temporaries() ? value : nullptr),
          type(signature_with<T>()), digest(digest_of<T>), index(index),
          is_converted(is_converted) {
        if (this->value)
            before = digest(value);
    }

    void compare() const {
        const Digest after = value ? digest(value) : before;
        if (after.in_order != before.in_order && !after.is_spent)
            bindlab_changed_argument(index, type, is_converted,
                                     after.in_any_order == before.in_any_order);
    }

private:
    template <typename T> static Digest digest_of(const void *value) {
        return Contents<4>::digest(*static_cast<const T *>(value), Best());
    }

    const void *value = nullptr;
    const char *type = nullptr;
    Digest (*digest)(const void *) = nullptr;
    int index = 0;
    bool is_converted = false;
    Digest before = {};
};

template <size_t count> struct Watches {
    Watch each[count];
    ~Watches() {
        for (const Watch &watch : each)
            watch.compare();
    }
};

// Calls a bound function and watches its outputs. `Library::converts<T>()` tells
// whether Python's object is converted to make a `T`.
template <typename Library, typename Function, typename Result, typename... Parameters>
struct Watching {
    Function function;

    template <typename... Given> Result operator()(Given &&...given) const {
        int index = 0;
        const Watches<sizeof...(Parameters)> watches = {
            {watch<Parameters>(given, index++, is_output<Parameters>())...}};
        return function(std::forward<Given>(given)...);
    }

private:
    template <typename Parameter, typename Given>
    static Watch watch(Given &, int, std::false_type) {
        return {};
    }
    template <typename Parameter>
    static Watch watch(Parameter argument, int index, std::true_type) {
        return {pointer_to(argument), index, Library::template converts<Parameter>()};
    }
    template <typename T> static T *pointer_to(T *&pointer) { return pointer; }
    template <typename T> static T *pointer_to(T &value) {
        return __builtin_addressof(value);
    }
};

} // namespace bindlab_probe
