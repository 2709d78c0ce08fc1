// A build for the inspector finds this before nanobind's own header. Call policies are
// inlined into each binding, so the linker has nothing to wrap: these overloads win
// over nanobind's, report the hook, and pass the call on.
#pragma once
#pragma clang system_header

#include_next <nanobind/nanobind.h>

// Earlier releases have no call policies.
#if NB_VERSION_MAJOR * 1000 + NB_VERSION_MINOR >= 2004

extern "C" __attribute__((import_module("env"), import_name("bindlab_hook"))) void
bindlab_hook(const char *signature, bool after, bool finished);

namespace bindlab_probe {

// The signature names the policy.
template <typename Policy> const char *signature_with() {
    return __PRETTY_FUNCTION__;
}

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
