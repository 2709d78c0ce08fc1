// Reports each call across the boundary, and each conversion of a bound object. The
// hooks of each major version pass on the function that they stand in for.
#include <algorithm>

#include <bindlab_probe/host.h>
#include <nanobind/ndarray.h>

#include "../wrap.h"

// A shared library of nanobind's has to export these, as it does what they replace.
#define BINDLAB_HOOK(result, name, symbol, parameters)                                 \
    extern "C++" NB_CORE result wrap_##name parameters asm(                            \
        "__wrap__ZN8nanobind6detail" symbol);                                          \
    BINDLAB_WRAP(result, name, "_ZN8nanobind6detail" symbol, parameters)

namespace bindlab_probe {

using nanobind::rv_policy;

// What our own functions replaced. An overload is keyed by its `descr`, because
// nanobind moves the record itself whenever it adds another overload.
static nb_ptr_map &replaced() {
    static auto *functions = new nb_ptr_map;
    return *functions;
}

// nanobind keeps flags of its own beside the count.
static size_t count_in(size_t flags) {
#ifdef NB_VECTORCALL_NARGS_EXT
    return NB_VECTORCALL_NARGS_EXT(flags);
#elif defined(NB_VECTORCALL_NARGS)
    return NB_VECTORCALL_NARGS(flags);
#else
    return PyVectorcall_NARGS(flags);
#endif
}

// The bound types are listed there too. A subclass in Python is not.
static void report_embedded(PyObject *object) {
    if (!replaced().contains(Py_TYPE(object)))
        return;
    auto *wrapper = reinterpret_cast<nb_inst *>(object);
    const auto &bits = bits_of(wrapper, 0);
    if (bits.internal)
        bindlab_report_embedded(
            object,
            bits.state == bits.state_uninitialized ? inst_ptr(wrapper) : nullptr,
            nb_type_data(Py_TYPE(object))->size);
}

static PyObject *report_type(PyObject *object) {
    if (auto *type = reinterpret_cast<PyTypeObject *>(object)) {
        replaced()[type] = nullptr;
        bindlab_bound_type(type, nb_type_data(type)->type, 0);
    }
    return object;
}

static PyObject *dispatch(PyObject *function, PyObject *const *args, size_t flags,
                          PyObject *keywords) {
    const auto original = reinterpret_cast<vectorcallfunc>(replaced()[function]);
    char stack_marker;
    bindlab_report_call(function, args, count_in(flags), keywords, &stack_marker);
    PyObject *result = original(function, args, flags, keywords);
    bindlab_report_end(result);
    return result;
}

static PyObject *construct(PyObject *function, PyObject *const *args, size_t flags,
                           PyObject *keywords) {
    if (count_in(flags) > 0)
        report_embedded(args[0]);
    return dispatch(function, args, flags, keywords);
}

template <typename... Rest>
static PyObject *try_overload(bool converting, void *capture, PyObject **args,
                              Rest... rest) {
    // The capture is the record's first member.
    auto *overload = static_cast<func_data *>(capture);
    const auto original = reinterpret_cast<decltype(overload->impl)>(
        replaced()[const_cast<char *>(overload->descr)]);
    const size_t count = overload->nargs;
    bindlab_report_attempt(overload, converting, overload->descr);
    try {
        PyObject *result = original(capture, args, rest...);
        bindlab_report_attempt_end(args, count, result);
        return result;
    } catch (const nanobind::builtin_exception &error) {
        const bool declined = error.type() == nanobind::exception_type::next_overload;
        bindlab_report_attempt_end(args, count, declined ? BINDLAB_DECLINED : nullptr);
        throw;
    } catch (...) {
        bindlab_report_attempt_end(args, count, nullptr);
        throw;
    }
}

static void report_tables(nb_internals *tables) {
    provide_questions();
    bindlab_attached("nanobind", tables, &__dso_handle);
}

static void report_module(PyObject *module) {
    bindlab_module(module, PyModule_GetName(module));
}

// The user's source has told the inspector its types already.
static void report_overload(const func_data &overload, PyObject *scope) {
    const bool has_args = overload.flags & uint32_t(func_flags::has_args);
    for (size_t i = 0; has_args && i < overload.nargs; ++i) {
        const auto &parameter = overload.args[i];
        bindlab_parameter(parameter.name, parameter.value,
                          parameter.flag & uint32_t(cast_flags::accepts_none));
    }
    const bool has_own = overload.flags & uint32_t(func_flags::has_signature);
    bindlab_overload(overload.descr, scope, overload.name, overload.nargs_pos,
                     has_own ? bindlab_has_own_signature : 0);
}

template <typename Record, typename Make>
static PyObject *make_function(Record *record, decltype(func_data::impl) attempt,
                               Make make) {
    const bool wanted = record->flags & uint32_t(func_flags::return_ref);
    const bool has_scope = record->flags & uint32_t(func_flags::has_scope);
    PyObject *scope = has_scope ? record->scope : nullptr;
    record->flags |= uint32_t(func_flags::return_ref);
    PyObject *object = make();

    auto *function = reinterpret_cast<nb_func *>(object);
    func_data *overload = nb_func_data(object) + Py_SIZE(object) - 1;
    replaced()[object] = reinterpret_cast<void *>(function->vectorcall);
    replaced()[const_cast<char *>(overload->descr)] =
        reinterpret_cast<void *>(overload->impl);
    const bool constructs = strcmp(overload->name, "__init__") == 0 ||
                            strcmp(overload->name, "__setstate__") == 0;
    function->vectorcall = constructs ? construct : dispatch;
    overload->impl = attempt;
    report_overload(*overload, scope);
    bindlab_named(object, scope, overload->name, bindlab_function);

    if (wanted)
        return object;
    Py_DECREF(object);
    return nullptr;
}

static void report_property(PyObject *scope, const char *name, PyObject *getter,
                            PyObject *setter) {
    for (PyObject *accessor : {getter, setter})
        if (accessor)
            bindlab_named(accessor, scope, name,
                          accessor == setter ? bindlab_setter : bindlab_getter);
}

template <typename Load>
static bool load_object(PyObject *source, cleanup_list *cleanup, Load load) {
    bindlab_report_access(source);
    const size_t temporaries = cleanup ? cleanup->size() : 0;
    if (!load())
        return false;
    bindlab_report_use(source);
    if (cleanup && cleanup->size() > temporaries) {
        PyObject *temporary = (*cleanup)[cleanup->size() - 1];
        bindlab_report_conversion(source, Py_TYPE(temporary), temporary);
    }
    return true;
}

static bool report_float(PyObject *source, bool loaded) {
    if (loaded && !PyFloat_Check(source))
        bindlab_report_conversion(source, &PyFloat_Type, nullptr);
    return loaded;
}

// nanobind's own calls of its casts may be inlined or wrapped.
static void *being_cast;

template <typename Put> static PyObject *cast_as(int policy, void *value, Put put) {
    if (value == being_cast)
        return put();
    void *const outer = std::exchange(being_cast, value);
    PyObject *wrapper = put();
    being_cast = outer;
    if (!wrapper || !value)
        return wrapper;
    const bool is_new = Py_REFCNT(wrapper) == 1;
    if (is_new)
        report_embedded(wrapper);
    bindlab_cast(wrapper, value, policy, is_new);
    return wrapper;
}

// Only the casters of smart pointers ask whether the wrapper is new.
template <typename Put>
static PyObject *cast_object(void *value, int policy, const bool *is_new, Put put) {
    bindlab_report_access(value);
    return cast_as(is_new ? bindlab_by_shared_ptr : policy, value, put);
}

template <typename Put>
static PyObject *cast_unique(void *value, bool deletes, Put put) {
    // Told first, because nanobind aborts if the object has a non-owning wrapper.
    if (deletes)
        bindlab_hands_over(value);
    return cast_as(bindlab_by_unique_ptr, value, put);
}

static void report_tie(PyObject *nurse, PyObject *patient) {
    if (nurse && patient && nurse != Py_None && patient != Py_None)
        bindlab_kept_alive(nurse, patient);
}

// An array with no owner is copied as it is exported, by code that is not instrumented.
static void report_export(ndarray_handle *handle) {
    if (const auto *tensor = ndarray_inc_ref(handle)) {
        if (std::count(tensor->shape, tensor->shape + tensor->ndim, 0) == 0)
            bindlab_exported(nullptr,
                             static_cast<char *>(tensor->data) + tensor->byte_offset);
        ndarray_dec_ref(handle);
    }
}

template <typename Call>
static PyObject *call_back(PyObject *callee, PyObject *const *args, size_t count,
                           bool by_name, uint32_t owned, Call call) {
    bindlab_report_callback(callee, args, count, by_name, owned);
    try {
        PyObject *result = call();
        bindlab_report_end(result);
        return result;
    } catch (const nanobind::python_error &error) {
        bindlab_report_outcome(nullptr, error.value().ptr());
        throw;
    } catch (...) {
        bindlab_report_end(nullptr);
        throw;
    }
}

} // namespace bindlab_probe
