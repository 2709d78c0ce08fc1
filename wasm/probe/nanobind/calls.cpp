// Reports each call across the boundary, and each conversion of a bound object.
#include <bindlab_probe/host.h>
#include <nanobind/ndarray.h>
#include <nb_internals.h>

#include "../wrap.h"

#define BINDLAB_BACKEND(name) "_ZN8nanobind6detail" name

namespace bindlab_probe {

using namespace nanobind::detail;
using nanobind::rv_policy;

// What our own functions replaced. An overload is keyed by its `descr`, because
// nanobind moves the record itself whenever it adds another overload.
static nb_ptr_map &replaced() {
    static auto *functions = new nb_ptr_map;
    return *functions;
}

static PyObject *dispatch(PyObject *function, PyObject *const *args, size_t flags,
                          PyObject *keywords) {
    const auto original = reinterpret_cast<vectorcallfunc>(replaced()[function]);
    char stack_marker;
    bindlab_call_begins(function, args, NB_VECTORCALL_NARGS_EXT(flags), keywords,
                        &stack_marker);
    PyObject *result = original(function, args, flags, keywords);
    bindlab_report_end(result);
    return result;
}

static PyObject *attempt(void *capture, PyObject **args, uint32_t flags,
                         cleanup_list *cleanup) {
    static_assert(offsetof(func_data, capture) == 0);
    auto *overload = static_cast<func_data *>(capture);
    const auto original = reinterpret_cast<decltype(overload->impl)>(
        replaced()[const_cast<char *>(overload->descr)]);
    const size_t count = overload->nargs;
    bindlab_attempt_begins(overload, flags & cast_flags::convert);
    try {
        PyObject *result = original(capture, args, flags, cleanup);
        bindlab_attempt_ends(args, count, result);
        return result;
    } catch (const nanobind::builtin_exception &error) {
        const bool declined = error.type() == nanobind::exception_type::next_overload;
        bindlab_attempt_ends(args, count, declined ? NB_NEXT_OVERLOAD : nullptr);
        throw;
    } catch (...) {
        bindlab_attempt_ends(args, count, nullptr);
        throw;
    }
}

BINDLAB_WRAP(nb_internals *, module_init,
             BINDLAB_BACKEND("14nb_module_initEPKcP7_object"),
             (const char *domain, PyObject *module)) {
    nb_internals *internals = real_module_init(domain, module);
    if (!internals)
        return nullptr;
    provide_questions();
    bindlab_attached("nanobind", internals, &__dso_handle);
    bindlab_module(module, PyModule_GetName(module));
    return internals;
}

BINDLAB_WRAP(
    PyObject *, func_new,
    BINDLAB_BACKEND("11nb_func_newEPNS0_12nb_internalsEPKNS0_19func_data_init_baseE"),
    (nb_internals * internals, func_data_init_base *init)) {
    const bool wanted = init->flags & uint32_t(func_flags::return_ref);
    init->flags |= uint32_t(func_flags::return_ref);
    PyObject *object = real_func_new(internals, init);

    auto *function = reinterpret_cast<nb_func *>(object);
    func_data *overload = nb_func_data(object) + Py_SIZE(object) - 1;
    replaced()[object] = reinterpret_cast<void *>(function->vectorcall);
    replaced()[const_cast<char *>(overload->descr)] =
        reinterpret_cast<void *>(overload->impl);
    function->vectorcall = dispatch;
    overload->impl = attempt;
    bindlab_named(object, function->scope, overload->name, bindlab_function);

    if (wanted)
        return object;
    Py_DECREF(object);
    return nullptr;
}

BINDLAB_WRAP(
    void, property_install,
    BINDLAB_BACKEND("16property_installEPNS0_12nb_internalsEP7_objectPKcS4_S4_b"),
    (nb_internals * internals, PyObject *scope, const char *name, PyObject *getter,
     PyObject *setter, bool is_static)) {
    for (PyObject *accessor : {getter, setter})
        if (accessor)
            bindlab_named(accessor, scope, name,
                          accessor == setter ? bindlab_setter : bindlab_getter);
    real_property_install(internals, scope, name, getter, setter, is_static);
}

BINDLAB_WRAP(bool, type_get,
             BINDLAB_BACKEND("11nb_type_getEPNS0_12nb_internalsEPKSt9type_infoP7_"
                             "objectjPNS0_12cleanup_listEPPv"),
             (nb_internals * internals, const std::type_info *type, PyObject *source,
              uint32_t flags, cleanup_list *cleanup, void **out)) {
    bindlab_report_access(source);
    const size_t temporaries = cleanup ? cleanup->size() : 0;
    if (!real_type_get(internals, type, source, flags, cleanup, out))
        return false;
    bindlab_report_use(source);
    if (cleanup && cleanup->size() > temporaries) {
        PyObject *temporary = (*cleanup)[cleanup->size() - 1];
        bindlab_converted(source, Py_TYPE(temporary), temporary);
    }
    return true;
}

#define BINDLAB_LOAD_FLOAT(name, symbol)                                               \
    BINDLAB_WRAP(                                                                      \
        bool, name, BINDLAB_BACKEND(symbol),                                           \
        (nb_internals * internals, PyObject * source, uint32_t flags, void *out)) {    \
        const bool loaded = real_##name(internals, source, flags, out);                \
        if (loaded && !PyFloat_Check(source))                                          \
            bindlab_converted(source, &PyFloat_Type, nullptr);                         \
        return loaded;                                                                 \
    }

BINDLAB_LOAD_FLOAT(load_f32, "8load_f32EPNS0_12nb_internalsEP7_objectjPf")
BINDLAB_LOAD_FLOAT(load_f64, "8load_f64EPNS0_12nb_internalsEP7_objectjPd")

// nanobind's own call of nb_type_put for a unique_ptr may be inlined or wrapped.
static void *being_handed_over;

static_assert(rv_policy::none_v + 1 == bindlab_by_shared_ptr);

static void report_cast(PyObject *wrapper, void *value, int policy) {
    if (wrapper && value)
        bindlab_cast(wrapper, value, policy, Py_REFCNT(wrapper) == 1);
}

BINDLAB_WRAP(PyObject *, type_put,
             BINDLAB_BACKEND("11nb_type_putEPNS0_12nb_internalsEPKSt9type_infoS5_PvNS_"
                             "9rv_policyEPNS0_12cleanup_listEPb"),
             (nb_internals * internals, const std::type_info *type,
              const std::type_info *dynamic_type, void *value, rv_policy policy,
              cleanup_list *cleanup, bool *is_new)) {
    bindlab_report_access(value);
    PyObject *wrapper =
        real_type_put(internals, type, dynamic_type, value, policy, cleanup, is_new);
    // Only the casters of smart pointers ask whether the wrapper is new.
    if (value != being_handed_over)
        report_cast(wrapper, value,
                    is_new ? bindlab_by_shared_ptr : int(rv_policy::value(policy)));
    return wrapper;
}

BINDLAB_WRAP(PyObject *, type_put_unique,
             BINDLAB_BACKEND("18nb_type_put_uniqueEPNS0_12nb_internalsEPKSt9type_"
                             "infoS5_PvPNS0_12cleanup_listEb"),
             (nb_internals * internals, const std::type_info *type,
              const std::type_info *dynamic_type, void *value, cleanup_list *cleanup,
              bool deletes)) {
    // Told first, because nanobind aborts if the object has a non-owning wrapper.
    if (deletes)
        bindlab_hands_over(value);
    being_handed_over = value;
    PyObject *wrapper =
        real_type_put_unique(internals, type, dynamic_type, value, cleanup, deletes);
    being_handed_over = nullptr;
    report_cast(wrapper, value, bindlab_by_unique_ptr);
    return wrapper;
}

BINDLAB_WRAP(void, keep_alive,
             BINDLAB_BACKEND("13keep_alive_pyEPNS0_12nb_internalsEP7_objectS4_"),
             (nb_internals * internals, PyObject *nurse, PyObject *patient)) {
    real_keep_alive(internals, nurse, patient);
    if (nurse && patient && nurse != Py_None && patient != Py_None)
        bindlab_kept_alive(nurse, patient);
}

// An array with no owner is copied here, by code that is not instrumented.
BINDLAB_WRAP(PyObject *, export_array,
             BINDLAB_BACKEND("14ndarray_exportEPNS0_12nb_internalsEPNS0_14ndarray_"
                             "handleEiNS_9rv_policyEPNS0_12cleanup_listE"),
             (nb_internals * internals, ndarray_handle *handle, int framework,
              rv_policy policy, cleanup_list *cleanup)) {
    if (const auto *tensor = ndarray_inc_ref(handle)) {
        if (std::count(tensor->shape, tensor->shape + tensor->ndim, 0) == 0)
            bindlab_exported(nullptr,
                             static_cast<char *>(tensor->data) + tensor->byte_offset);
        ndarray_dec_ref(handle);
    }
    return real_export_array(internals, handle, framework, policy, cleanup);
}

template <typename Call>
static PyObject *call_back(PyObject *callee, PyObject *const *args, size_t count,
                           uint32_t flags, Call call) {
    bindlab_report_callback(callee, args, count, flags & uint32_t(call_flags::method));
    try {
        PyObject *result = call();
        bindlab_report_end(result);
        return result;
    } catch (const nanobind::python_error &error) {
        bindlab_call_ends(nullptr, error.value().ptr());
        throw;
    } catch (...) {
        bindlab_report_end(nullptr);
        throw;
    }
}

BINDLAB_WRAP(PyObject *, call,
             BINDLAB_BACKEND("14obj_vectorcallEPNS0_12nb_internalsEP7_objectPKS4_myj"),
             (nb_internals * internals, PyObject *callee, PyObject *const *args,
              size_t count, uint64_t owned, uint32_t flags)) {
    return call_back(callee, args, PyVectorcall_NARGS(count), flags, [&] {
        return real_call(internals, callee, args, count, owned, flags);
    });
}

BINDLAB_WRAP(PyObject *, call_with_keywords,
             BINDLAB_BACKEND(
                 "17obj_vectorcall_exEPNS0_12nb_internalsEP7_objectPNS0_8call_argEmj"),
             (nb_internals * internals, PyObject *callee, call_arg *args, size_t count,
              uint32_t flags)) {
    auto **values = static_cast<PyObject **>(alloca(count * sizeof(PyObject *)));
    for (size_t i = 0; i < count; ++i)
        values[i] = args[i].value;
    return call_back(callee, values, count, flags, [&] {
        return real_call_with_keywords(internals, callee, args, count, flags);
    });
}

} // namespace bindlab_probe
