// What the inspector can ask about nanobind's tables. Unless it says otherwise, a
// question only reads, so it can be asked after the exit or a crash.
#include <bindlab_probe/host.h>
#include <nb_internals.h>

namespace bindlab_probe {

using namespace nanobind::detail;

static void list_wrappers(nb_internals *internals) {
    for (auto [value, entry] : internals->shards[0].inst_c2p) {
        if (!nb_is_seq(entry)) {
            bindlab_row(entry, value);
            continue;
        }
        for (nb_inst_seq *link = nb_get_seq(entry); link; link = link->next)
            bindlab_row(link->inst, value);
    }
}

static void list_definitions(nb_internals *internals) {
    for (auto [function, unused] : internals->funcs)
        bindlab_row(function, nullptr);
    for (auto [unused, type] : internals->type_c2p_slow)
        bindlab_row(type->type_py, nullptr);
}

// A row with a callback is a C++ payload, such as the shared_ptr of a shared object.
static void list_patients(nb_inst *nurse) {
    if (!nurse->state.clear_keep_alive)
        return;
    const nb_ptr_map &table =
        nb_type_data(Py_TYPE(nurse))->internals->shards[0].keep_alive;
    const auto found = table.find(nurse);
    if (found == table.end())
        return;
    for (auto *link = static_cast<nb_weakref_seq *>(found->second); link;
         link = link->next)
        bindlab_row(link->payload, reinterpret_cast<void *>(link->callback));
}

// Only a capture with a destructor can own anything.
static void list_captures(PyObject *function) {
    for (Py_ssize_t i = 0; i < Py_SIZE(function); ++i) {
        func_data &overload = nb_func_data(function)[i];
        if (overload.flags & uint32_t(func_flags::has_free))
            bindlab_row(overload.capture, std::end(overload.capture));
    }
}

static PyTypeObject *metaclass_of(nb_internals *internals) {
    return internals->nb_type;
}

static PyTypeObject *bound_base_of(PyTypeObject *type) {
    // The record of a Python subclass stays empty until its first use.
    while (!nb_type_data(type)->internals ||
           nb_type_data(type)->flags & uint32_t(type_flags_internal::is_python_type))
        type = type->tp_base;
    return type;
}

static int state_of(nb_inst *wrapper) {
    const nb_inst_state state = wrapper->state;
    return (state.state == nb_inst_state::state_ready ? bindlab_ready : 0) |
           (state.state == nb_inst_state::state_relinquished ? bindlab_relinquished
                                                             : 0) |
           (state.internal ? bindlab_embeds : 0) |
           (state.cpp_delete ? bindlab_deletes : 0) |
           (state.intrusive ? bindlab_counts : 0) |
           (nb_type_data(Py_TYPE(wrapper))->flags & uint32_t(type_flags::pooled)
                ? bindlab_pooled
                : 0);
}

// Writes. Keeps a wrapper from deleting what is not its own, so that the run goes on.
static void disown(nb_inst *wrapper) {
    wrapper->state.destruct = wrapper->state.cpp_delete = false;
}

// Needs a running interpreter. The text lasts until the next call.
static PyObject *signature_of(PyObject *function, Py_ssize_t index) {
    static PyObject *text;
    const nanobind::error_scope pending_error;
    const auto all =
        nanobind::steal(PyObject_GetAttrString(function, "__nb_signature__"));
    if (!all.is_valid())
        return nullptr;
    Py_XSETREF(text,
               Py_NewRef(PyTuple_GET_ITEM(PyTuple_GET_ITEM(all.ptr(), index), 0)));
    return text;
}

static void provide_questions() {
    provide("nanobind.listWrappers", list_wrappers);
    provide("nanobind.listDefinitions", list_definitions);
    provide("nanobind.listPatients", list_patients);
    provide("nanobind.listCaptures", list_captures);
    provide("nanobind.boundBaseOf", bound_base_of);
    provide("nanobind.metaclassOf", metaclass_of);
    provide("nanobind.stateOf", state_of);
    provide("nanobind.objectOf", inst_ptr);
    provide("nanobind.disown", disown);
    provide("nanobind.signatureOf", signature_of);

    constexpr size_t bound = sizeof(PyHeapTypeObject);
    provide("nanobind.boundName", bound + offsetof(type_data, name));
    provide("nanobind.boundSize", bound + offsetof(type_data, size));
    provide("nanobind.boundTypeInfo", bound + offsetof(type_data, type));
    provide("nanobind.firstOverload", sizeof(nb_func));
    provide("nanobind.overloadSize", sizeof(func_data));
}

} // namespace bindlab_probe
