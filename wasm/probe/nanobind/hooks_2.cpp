// The functions of nanobind 2's library that the linker sends through the probe.
namespace bindlab_probe {

static_assert(int(rv_policy::none) + 1 == bindlab_by_shared_ptr);

static PyObject *attempt(void *capture, PyObject **args, uint8_t *flags,
                         rv_policy policy, cleanup_list *cleanup) {
    const bool converting =
        std::any_of(flags, flags + static_cast<func_data *>(capture)->nargs,
                    [](uint8_t each) { return each & uint8_t(cast_flags::convert); });
    return try_overload(converting, capture, args, flags, policy, cleanup);
}

#if NB_VERSION_MINOR >= 10

BINDLAB_HOOK(void, module_exec, "14nb_module_execEPKcP7_object",
             (const char *domain, PyObject *module)) {
    real_module_exec(domain, module);
    report_tables(internals);
    report_module(module);
}

BINDLAB_HOOK(PyObject *, func_new, "11nb_func_newEPKNS0_21func_data_prelim_baseE",
             (func_data_prelim_base * record)) {
    return make_function(record, attempt, [&] { return real_func_new(record); });
}

#else

// Only a function that is bound in it tells which module is being imported.
static bool awaits_module;

BINDLAB_HOOK(void, init, "4initEPKc", (const char *domain)) {
    real_init(domain);
    report_tables(internals);
    awaits_module = true;
}

BINDLAB_HOOK(PyObject *, func_new, "11nb_func_newEPKv",
             (func_data_prelim<0> * record)) {
    if (record->flags & uint32_t(func_flags::has_scope) &&
        PyModule_Check(record->scope) && std::exchange(awaits_module, false))
        report_module(record->scope);
    return make_function(record, attempt, [&] { return real_func_new(record); });
}

#endif

BINDLAB_HOOK(PyObject *, type_new, "11nb_type_newEPKNS0_14type_init_dataE",
             (const type_init_data *record)) {
    return report_type(real_type_new(record));
}

BINDLAB_HOOK(void, property, "16property_installEP7_objectPKcS2_S2_",
             (PyObject * scope, const char *name, PyObject *getter, PyObject *setter)) {
    report_property(scope, name, getter, setter);
    real_property(scope, name, getter, setter);
}

BINDLAB_HOOK(void, static_property, "23property_install_staticEP7_objectPKcS2_S2_",
             (PyObject * scope, const char *name, PyObject *getter, PyObject *setter)) {
    report_property(scope, name, getter, setter);
    real_static_property(scope, name, getter, setter);
}

BINDLAB_HOOK(bool, get, "11nb_type_getEPKSt9type_infoP7_objecthPNS0_12cleanup_listEPPv",
             (const std::type_info *type, PyObject *source, uint8_t flags,
              cleanup_list *cleanup, void **out)) {
    return load_object(source, cleanup,
                       [&] { return real_get(type, source, flags, cleanup, out); });
}

BINDLAB_HOOK(bool, load_f32, "8load_f32EP7_objecthPf",
             (PyObject * source, uint8_t flags, float *out)) {
    return report_float(source, real_load_f32(source, flags, out));
}

BINDLAB_HOOK(bool, load_f64, "8load_f64EP7_objecthPd",
             (PyObject * source, uint8_t flags, double *out)) {
    return report_float(source, real_load_f64(source, flags, out));
}

BINDLAB_HOOK(PyObject *, put,
             "11nb_type_putEPKSt9type_infoPvNS_9rv_policyEPNS0_12cleanup_listEPb",
             (const std::type_info *type, void *value, rv_policy policy,
              cleanup_list *cleanup, bool *is_new)) {
    return cast_object(value, int(policy), is_new,
                       [&] { return real_put(type, value, policy, cleanup, is_new); });
}

BINDLAB_HOOK(PyObject *, put_dynamic,
             "13nb_type_put_pEPKSt9type_infoS3_PvNS_9rv_policyEPNS0_12cleanup_listEPb",
             (const std::type_info *type, const std::type_info *dynamic_type,
              void *value, rv_policy policy, cleanup_list *cleanup, bool *is_new)) {
    return cast_object(value, int(policy), is_new, [&] {
        return real_put_dynamic(type, dynamic_type, value, policy, cleanup, is_new);
    });
}

BINDLAB_HOOK(PyObject *, put_unique,
             "18nb_type_put_uniqueEPKSt9type_infoPvPNS0_12cleanup_listEb",
             (const std::type_info *type, void *value, cleanup_list *cleanup,
              bool deletes)) {
    return cast_unique(value, deletes,
                       [&] { return real_put_unique(type, value, cleanup, deletes); });
}

BINDLAB_HOOK(PyObject *, put_unique_dynamic,
             "20nb_type_put_unique_pEPKSt9type_infoS3_PvPNS0_12cleanup_listEb",
             (const std::type_info *type, const std::type_info *dynamic_type,
              void *value, cleanup_list *cleanup, bool deletes)) {
    return cast_unique(value, deletes, [&] {
        return real_put_unique_dynamic(type, dynamic_type, value, cleanup, deletes);
    });
}

BINDLAB_HOOK(void, tie, "10keep_aliveEP7_objectS2_",
             (PyObject * nurse, PyObject *patient)) {
    real_tie(nurse, patient);
    report_tie(nurse, patient);
}

BINDLAB_HOOK(
    PyObject *, export_array,
    "14ndarray_exportEPNS0_14ndarray_handleEiNS_9rv_policyEPNS0_12cleanup_listE",
    (ndarray_handle * handle, int framework, rv_policy policy, cleanup_list *cleanup)) {
    report_export(handle);
    return real_export_array(handle, framework, policy, cleanup);
}

BINDLAB_HOOK(PyObject *, call, "14obj_vectorcallEP7_objectPKS2_mS2_b",
             (PyObject * callee, PyObject *const *args, size_t count,
              PyObject *keywords, bool by_name)) {
    const size_t all =
        PyVectorcall_NARGS(count) + (keywords ? PyTuple_GET_SIZE(keywords) : 0);
    return call_back(callee, args, all, by_name, ~0u,
                     [&] { return real_call(callee, args, count, keywords, by_name); });
}

} // namespace bindlab_probe
