// The functions of nanobind 3's library that the linker sends through the probe.
namespace bindlab_probe {

static_assert(rv_policy::none_v + 1 == bindlab_by_shared_ptr);

static PyObject *attempt(void *capture, PyObject **args, uint32_t flags,
                         cleanup_list *cleanup) {
    return try_overload(flags & cast_flags::convert, capture, args, flags, cleanup);
}

BINDLAB_HOOK(nb_internals *, module_init, "14nb_module_initEPKcP7_object",
             (const char *domain, PyObject *module)) {
    nb_internals *tables = real_module_init(domain, module);
    if (!tables)
        return nullptr;
    report_tables(tables);
    report_module(module);
    return tables;
}

BINDLAB_HOOK(PyObject *, func_new,
             "11nb_func_newEPNS0_12nb_internalsEPKNS0_19func_data_init_baseE",
             (nb_internals * tables, func_data_init_base *record)) {
    return make_function(record, attempt,
                         [&] { return real_func_new(tables, record); });
}

BINDLAB_HOOK(PyObject *, type_new,
             "11nb_type_newEPNS0_12nb_internalsEPKNS0_14type_data_initE",
             (nb_internals * tables, const type_data_init *record)) {
    return report_type(real_type_new(tables, record));
}

BINDLAB_HOOK(void, property,
             "16property_installEPNS0_12nb_internalsEP7_objectPKcS4_S4_b",
             (nb_internals * tables, PyObject *scope, const char *name,
              PyObject *getter, PyObject *setter, bool is_static)) {
    report_property(scope, name, getter, setter);
    real_property(tables, scope, name, getter, setter, is_static);
}

BINDLAB_HOOK(
    bool, get,
    "11nb_type_getEPNS0_12nb_internalsEPKSt9type_infoP7_objectjPNS0_12cleanup_listEPPv",
    (nb_internals * tables, const std::type_info *type, PyObject *source,
     uint32_t flags, cleanup_list *cleanup, void **out)) {
    return load_object(source, cleanup, [&] {
        return real_get(tables, type, source, flags, cleanup, out);
    });
}

BINDLAB_HOOK(bool, load_f32, "8load_f32EPNS0_12nb_internalsEP7_objectjPf",
             (nb_internals * tables, PyObject *source, uint32_t flags, float *out)) {
    return report_float(source, real_load_f32(tables, source, flags, out));
}

BINDLAB_HOOK(bool, load_f64, "8load_f64EPNS0_12nb_internalsEP7_objectjPd",
             (nb_internals * tables, PyObject *source, uint32_t flags, double *out)) {
    return report_float(source, real_load_f64(tables, source, flags, out));
}

BINDLAB_HOOK(PyObject *, put,
             "11nb_type_putEPNS0_12nb_internalsEPKSt9type_infoS5_PvNS_9rv_policyEPNS0_"
             "12cleanup_listEPb",
             (nb_internals * tables, const std::type_info *type,
              const std::type_info *dynamic_type, void *value, rv_policy policy,
              cleanup_list *cleanup, bool *is_new)) {
    return cast_object(value, rv_policy::value(policy), is_new, [&] {
        return real_put(tables, type, dynamic_type, value, policy, cleanup, is_new);
    });
}

BINDLAB_HOOK(
    PyObject *, put_unique,
    "18nb_type_put_uniqueEPNS0_12nb_internalsEPKSt9type_infoS5_PvPNS0_12cleanup_listEb",
    (nb_internals * tables, const std::type_info *type,
     const std::type_info *dynamic_type, void *value, cleanup_list *cleanup,
     bool deletes)) {
    return cast_unique(value, deletes, [&] {
        return real_put_unique(tables, type, dynamic_type, value, cleanup, deletes);
    });
}

BINDLAB_HOOK(void, tie, "13keep_alive_pyEPNS0_12nb_internalsEP7_objectS4_",
             (nb_internals * tables, PyObject *nurse, PyObject *patient)) {
    real_tie(tables, nurse, patient);
    report_tie(nurse, patient);
}

BINDLAB_HOOK(PyObject *, export_array,
             "14ndarray_exportEPNS0_12nb_internalsEPNS0_14ndarray_handleEiNS_9rv_"
             "policyEPNS0_12cleanup_listE",
             (nb_internals * tables, ndarray_handle *handle, int framework,
              rv_policy policy, cleanup_list *cleanup)) {
    report_export(handle);
    return real_export_array(tables, handle, framework, policy, cleanup);
}

BINDLAB_HOOK(PyObject *, call, "14obj_vectorcallEPNS0_12nb_internalsEP7_objectPKS4_myj",
             (nb_internals * tables, PyObject *callee, PyObject *const *args,
              size_t count, uint64_t owned, uint32_t flags)) {
    const bool by_name = flags & uint32_t(call_flags::method);
    return call_back(callee, args, PyVectorcall_NARGS(count), by_name, owned, [&] {
        return real_call(tables, callee, args, count, owned, flags);
    });
}

BINDLAB_HOOK(PyObject *, call_with_keywords,
             "17obj_vectorcall_exEPNS0_12nb_internalsEP7_objectPNS0_8call_argEmj",
             (nb_internals * tables, PyObject *callee, call_arg *args, size_t count,
              uint32_t flags)) {
    auto **values = static_cast<PyObject **>(alloca(count * sizeof(PyObject *)));
    for (size_t i = 0; i < count; ++i)
        values[i] = args[i].value;
    return call_back(
        callee, values, count, flags & uint32_t(call_flags::method), 0,
        [&] { return real_call_with_keywords(tables, callee, args, count, flags); });
}

} // namespace bindlab_probe
