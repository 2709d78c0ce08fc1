// What the inspector can ask about nanobind's tables. Unless it says otherwise, a
// question only reads, so it can be asked after the exit or a crash.
#include <bindlab_probe/host.h>

namespace bindlab_probe {

using namespace nanobind::detail;

// Of each pair of overloads, the compiler takes the first if this release has what it
// names.
template <typename Wrapper>
static auto bits_of(Wrapper *wrapper, int)
    -> decltype(wrapper->state.destruct, (wrapper->state)) {
    return wrapper->state;
}
template <typename Wrapper> static Wrapper &bits_of(Wrapper *wrapper, long) {
    return *wrapper;
}

template <typename Flags>
static auto is_pooled(uint32_t flags, int) -> decltype(Flags::pooled, true) {
    return flags & uint32_t(Flags::pooled);
}
template <typename Flags> static bool is_pooled(uint32_t, long) {
    return false;
}

// One metaclass serves every type, or else there are many, which have one of their own.
template <typename Tables>
static auto list_metaclass(Tables *tables, int) -> decltype(void(tables->nb_type)) {
    bindlab_row(tables->nb_type, nullptr);
}
template <typename Tables> static void list_metaclass(Tables *tables, long) {
    bindlab_row(nullptr, tables->nb_meta);
}

static void list_wrappers(nb_internals *tables) {
    for (auto [value, entry] : tables->shards[0].inst_c2p) {
        if (!nb_is_seq(entry)) {
            bindlab_row(entry, value);
            continue;
        }
        for (nb_inst_seq *link = nb_get_seq(entry); link; link = link->next)
            bindlab_row(link->inst, value);
    }
}

static void list_definitions(nb_internals *tables) {
    for (auto [function, unused] : tables->funcs)
        bindlab_row(function, nullptr);
    for (auto [unused, type] : tables->type_c2p_slow)
        bindlab_row(type->type_py, nullptr);
}

// A row with a callback is a C++ payload, such as the shared_ptr of a shared object.
static void list_patients(nb_inst *nurse, nb_internals *tables) {
    if (!bits_of(nurse, 0).clear_keep_alive)
        return;
    const nb_ptr_map &table = tables->shards[0].keep_alive;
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

static void list_metaclasses(nb_internals *tables) {
    list_metaclass(tables, 0);
}

static bool is_subclass(const type_data *type) {
#if NB_VERSION_MAJOR == 2
    return type->flags & uint32_t(type_flags::is_python_type);
#else
    // The record of a Python subclass stays empty until its first use.
    return !type->internals ||
           type->flags & uint32_t(type_flags_internal::is_python_type);
#endif
}

static PyTypeObject *bound_base_of(PyTypeObject *type) {
    while (!nb_type_data(type)->type || is_subclass(nb_type_data(type)))
        type = type->tp_base;
    return type;
}

static int state_of(nb_inst *wrapper) {
    const auto &bits = bits_of(wrapper, 0);
    return (bits.state == bits.state_ready ? bindlab_ready : 0) |
           (bits.state == bits.state_relinquished ? bindlab_relinquished : 0) |
           (bits.internal ? bindlab_embeds : 0) |
           (bits.cpp_delete ? bindlab_deletes : 0) |
           (bits.intrusive ? bindlab_counts : 0) |
           (is_pooled<type_flags>(nb_type_data(Py_TYPE(wrapper))->flags, 0)
                ? bindlab_pooled
                : 0);
}

// Writes. Keeps a wrapper from deleting what is not its own, so that the run goes on.
static void disown(nb_inst *wrapper) {
    auto &bits = bits_of(wrapper, 0);
    bits.destruct = bits.cpp_delete = false;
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
    provide("nanobind.listMetaclasses", list_metaclasses);
    provide("nanobind.stateOf", state_of);
    provide("nanobind.objectOf", inst_ptr);
    provide("nanobind.disown", disown);
    provide("nanobind.signatureOf", signature_of);

    constexpr size_t bound = sizeof(PyHeapTypeObject);
    provide("nanobind.boundName", bound + offsetof(type_data, name));
    provide("nanobind.boundSize", bound + offsetof(type_data, size));
    provide("nanobind.boundTypeInfo", bound + offsetof(type_data, type));
    provide("nanobind.release", NB_VERSION_MAJOR * 1000 + NB_VERSION_MINOR);
    provide("nanobind.version",
            BINDLAB_VERSION(NB_VERSION_MAJOR, NB_VERSION_MINOR, NB_VERSION_PATCH));
    provide("nanobind.firstOverload", sizeof(nb_func));
    provide("nanobind.overloadSize", sizeof(func_data));
}

} // namespace bindlab_probe
