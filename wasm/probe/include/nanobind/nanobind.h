// A build for the inspector finds this before nanobind's own header. It reports what is
// inlined into each binding, where the linker has nothing to wrap.
#pragma once
#pragma clang system_header

struct _object;

namespace nanobind __attribute__((visibility("hidden"))) {
    namespace detail {
    template <bool ReturnRef, bool CheckGuard, typename... Given>
    __attribute__((always_inline, nodebug)) inline ::_object *func_create(Given &&...);
    }
} // namespace nanobind

// Only its definition has a parenthesis after the name, so its callers get the above.
#define func_create(...) own_func_create(__VA_ARGS__)
#include_next <nanobind/nanobind.h>
#undef func_create

#include <bindlab_probe/arguments.h>

namespace [[gnu::visibility("hidden")]] bindlab_probe {

struct Nanobind {
    template <typename Parameter> static constexpr bool converts() {
        using namespace ::nanobind::detail;
        return !is_base_caster_v<make_caster<Parameter>>;
    }
};

template <typename Extra>
auto is_strict(const Extra &extra, Rank<1>) -> decltype(!extra.convert_) {
    return !extra.convert_;
}
template <typename Extra> bool is_strict(const Extra &, Rank<0>) {
#if NB_VERSION_MAJOR >= 3
    using namespace ::nanobind::detail;
    return arg_traits<Extra>::is_arg &&
           !(arg_traits<Extra>::flags & cast_flags::convert);
#else
    return false;
#endif
}

// A function with a call guard comes by a second time, without `CheckGuard`.
template <bool ReturnRef, bool CheckGuard, typename Function, typename Result,
          typename... Parameters, typename Indices, typename... Extra>
__attribute__((always_inline, nodebug)) inline PyObject *
create(Function &&function, Result (*type)(Parameters...), Indices indices,
       const Extra &...extra) {
    using ::nanobind::detail::own_func_create;
    if constexpr (CheckGuard)
        bindlab_typed(signature_with<Result, Parameters...>(),
                      (is_strict(extra, Best()) || ... || false));
    if constexpr (CheckGuard && has_output<Parameters...>::value)
        return own_func_create<ReturnRef, CheckGuard>(
            Watching<Nanobind, std::decay_t<Function>, Result, Parameters...>{
                std::forward<Function>(function)},
            type, indices, extra...);
    else
        return own_func_create<ReturnRef, CheckGuard>(std::forward<Function>(function),
                                                      type, indices, extra...);
}

} // namespace bindlab_probe

template <bool ReturnRef, bool CheckGuard, typename... Given>
inline PyObject *nanobind::detail::func_create(Given &&...given) {
    return ::bindlab_probe::create<ReturnRef, CheckGuard>(
        std::forward<Given>(given)...);
}

// These overloads win over nanobind's, report a call policy's hook, and pass the call
// on. Earlier releases have no call policies.
#if NB_VERSION_MAJOR * 1000 + NB_VERSION_MINOR >= 2004

namespace bindlab_probe {

// A qualified name binds here, where only nanobind's overloads are declared.
template <typename... Args> void run_precall(Args &...args) {
    ::nanobind::detail::process_precall(args...);
}

template <typename... Args> void run_postcall(Args &...args) {
    ::nanobind::detail::process_postcall(args...);
}

} // namespace bindlab_probe

NAMESPACE_BEGIN(NB_NAMESPACE)

template <size_t Count, typename Policy>
void process_precall(PyObject **args, std::integral_constant<size_t, Count> count,
                     detail::cleanup_list *cleanup, call_policy<Policy> *policy)
    __attribute__((enable_if(true, "preferred"))) {
    bindlab_hook(::bindlab_probe::signature_with<Policy>(), false, false);
    ::bindlab_probe::run_precall(args, count, cleanup, policy);
    bindlab_hook(::bindlab_probe::signature_with<Policy>(), false, true);
}

template <size_t Count, typename Policy>
void process_postcall(PyObject **args, std::integral_constant<size_t, Count> count,
                      PyObject *&result, call_policy<Policy> *policy)
    __attribute__((enable_if(true, "preferred"))) {
    bindlab_hook(::bindlab_probe::signature_with<Policy>(), true, false);
    ::bindlab_probe::run_postcall(args, count, result, policy);
    bindlab_hook(::bindlab_probe::signature_with<Policy>(), true, true);
}

NAMESPACE_END(NB_NAMESPACE)

#endif
