// Reports each class and each overload as it is bound.
#pragma once

#include "../arguments.h"

namespace [[gnu::visibility("hidden")]] bindlab_probe {

// Before release 3, a holder is known here only by its size.
inline HolderKind holder_in(const internal::type_record &record) {
#if PYBIND11_VERSION_MAJOR >= 3
    using Kind = internal::holder_enum_t;
    const Kind kind = record.holder_enum_v;
    return kind == Kind::std_unique_ptr   ? sole_holder
           : kind == Kind::std_shared_ptr ? shared_holder
           : kind == Kind::smart_holder   ? smart_holder
                                          : other_holder;
#else
    return record.default_holder                                 ? sole_holder
           : record.holder_size == sizeof(std::shared_ptr<void>) ? shared_holder
                                                                 : other_holder;
#endif
}

inline PyObject *new_type(const internal::type_record &record) {
    attach();
    PyObject *type = internal::make_new_python_type(record);
    bindlab_bound_type(reinterpret_cast<PyTypeObject *>(type), record.type,
                       holder_in(record));
    return type;
}

// `classes` are those that pybind11 is about to name in the signature.
__attribute__((noinline)) BINDLAB_UNWATCHED void
report_overload(const internal::function_record &overload, const char *types,
                const std::type_info *const *classes) {
    attach();
    bool is_strict = false;
    for (const auto &parameter : overload.args) {
        bindlab_parameter(parameter.name, bool(parameter.value), false);
        // It adds a record for `self`, which refuses None.
        const bool is_self = overload.is_method && &parameter == &overload.args[0];
        is_strict |= !is_self && !(parameter.convert && parameter.none);
    }
    for (; *classes && py::options::show_function_signatures(); ++classes)
        if (!internal::get_type_info(**classes))
            bindlab_unbound(*classes);
    bindlab_typed(types, is_strict);
    bindlab_overload(&overload, overload.scope.ptr(), overload.name, overload.nargs_pos,
                     overload.prepend ? bindlab_prepended : 0);
}

struct Pybind11 {
    template <typename Parameter> static constexpr bool converts() {
        return !std::is_base_of<internal::type_caster_generic,
                                internal::make_caster<Parameter>>::value;
    }
};

template <typename... Parameters>
struct WatchingLoader : internal::argument_loader<Parameters...> {
    template <typename Result, typename Guard, typename Function>
    typename std::conditional<std::is_void<Result>::value, internal::void_type,
                              Result>::type
    call(Function &&function) && {
        using Loader = internal::argument_loader<Parameters...>;
        return static_cast<Loader &&>(*this).template call<Result, Guard>(
            Watching<Pybind11, Function &, Result, Parameters...>{function});
    }
};

} // namespace bindlab_probe

PYBIND11_NAMESPACE_BEGIN(PYBIND11_NAMESPACE)
PYBIND11_NAMESPACE_BEGIN(detail)

template <typename... Parameters>
using bindlab_loader = conditional_t<bindlab_probe::has_output<Parameters...>::value,
                                     bindlab_probe::WatchingLoader<Parameters...>,
                                     argument_loader<Parameters...>>;

PYBIND11_NAMESPACE_END(detail)
PYBIND11_NAMESPACE_END(PYBIND11_NAMESPACE)
