// What the inspector can ask about pybind11's tables. Unless it says otherwise, a
// question only reads, so it can be asked after the exit or a crash.
#pragma once

namespace [[gnu::visibility("hidden")]] bindlab_probe {

template <typename> struct holder_kind : std::integral_constant<int, other_holder> {};
template <typename T>
struct holder_kind<std::unique_ptr<T>> : std::integral_constant<int, sole_holder> {};
template <typename T>
struct holder_kind<std::unique_ptr<T, py::nodelete>>
    : std::integral_constant<int, no_delete> {};
template <typename T>
struct holder_kind<std::shared_ptr<T>> : std::integral_constant<int, shared_holder> {};
#if PYBIND11_VERSION_MAJOR >= 3
template <>
struct holder_kind<py::smart_holder> : std::integral_constant<int, smart_holder> {};
#endif

// pybind11's own way to it needs a running interpreter.
inline internal::internals *&table() {
    static internal::internals *attached;
    return attached;
}

// The pointer to the object, then its holder. A class that Python derives from several
// bound ones has more after them.
BINDLAB_UNWATCHED void **slots_of(internal::instance *wrapper) {
    return wrapper->simple_layout ? wrapper->simple_value_holder
                                  : wrapper->nonsimple.values_and_holders;
}

BINDLAB_UNWATCHED void *object_of(internal::instance *wrapper) {
    return slots_of(wrapper) ? slots_of(wrapper)[0] : nullptr;
}

BINDLAB_UNWATCHED int state_of(internal::instance *wrapper, HolderKind kind) {
    if (!object_of(wrapper))
        return 0;
    const bool has_holder = wrapper->simple_layout
                                ? wrapper->simple_holder_constructed
                                : wrapper->nonsimple.status[0] &
                                      internal::instance::status_holder_constructed;
    if (!has_holder || kind == no_delete)
        return bindlab_ready;
    // What another holder does with its object is not known.
    if (kind == other_holder)
        return bindlab_ready | bindlab_shares;
    void *holder = slots_of(wrapper) + 1;
    auto *shared =
        kind == shared_holder ? static_cast<std::shared_ptr<void> *>(holder) : nullptr;
#if PYBIND11_VERSION_MAJOR >= 3
    if (kind == smart_holder) {
        auto *smart = static_cast<py::smart_holder *>(holder);
        if (smart->is_disowned)
            return bindlab_relinquished;
        if (smart->vptr_is_using_noop_deleter)
            return bindlab_ready;
        shared = &smart->vptr;
    }
#endif
    return bindlab_ready | bindlab_deletes |
           (shared && shared->use_count() > 1 ? bindlab_shares : 0);
}

// Writes. Keeps a wrapper from deleting what is not its own, so that the run goes on.
BINDLAB_UNWATCHED void disown(internal::instance *wrapper) {
    wrapper->owned = false;
    internal::value_and_holder(wrapper, nullptr, 0, 0).set_holder_constructed(false);
}

// An object with several bases is also listed under the address of each.
BINDLAB_UNWATCHED void list_wrappers(internal::internals *internals) {
    for (const auto &entry : internals->registered_instances)
        if (entry.first == object_of(entry.second))
            bindlab_row(entry.second, entry.first);
}

BINDLAB_UNWATCHED const internal::type_info *record_of_type(PyTypeObject *type) {
    for (; type; type = type->tp_base) {
        const auto found = table()->registered_types_py.find(type);
        if (found != table()->registered_types_py.end() && found->second.size() == 1 &&
            found->second[0]->type == type)
            return found->second[0];
    }
    return nullptr;
}

BINDLAB_UNWATCHED void list_types(internal::internals *internals) {
    for (const auto &entry : internals->registered_types_py)
        if (entry.second.size() == 1 && entry.second[0]->type == entry.first)
            bindlab_row(entry.first, nullptr);
}

BINDLAB_UNWATCHED void list_patients(PyObject *nurse) {
    const auto found = table()->patients.find(nurse);
    if (found != table()->patients.end())
        for (PyObject *patient : found->second)
            bindlab_row(patient, nullptr);
}

// `self` is what the function's C function is called with.
BINDLAB_UNWATCHED internal::function_record *first_overload(PyObject *self) {
#if PYBIND11_VERSION_MAJOR >= 3
    return reinterpret_cast<internal::function_record_PyObject *>(self)->cpp_func_rec;
#else
    return static_cast<internal::function_record *>(
        PyCapsule_GetPointer(self, PyCapsule_GetName(self)));
#endif
}

BINDLAB_UNWATCHED internal::function_record *overloads_of(PyCFunctionObject *function) {
    return first_overload(function->m_self);
}

// The address of a function that has died may be that of another built-in one by now.
BINDLAB_UNWATCHED bool is_function(PyCFunctionObject *function) {
    PyObject *self = function->m_self;
    if (!self || Py_REFCNT(function) == 0)
        return false;
#if PYBIND11_VERSION_MAJOR >= 3
    const bool has_record = std::strstr(Py_TYPE(self)->tp_name, "function_record");
#else
    const bool has_record = PyCapsule_CheckExact(self);
#endif
    return has_record && first_overload(self)->sibling.ptr() == (PyObject *)function;
}

// Only a capture with a destructor can own anything.
BINDLAB_UNWATCHED void list_captures(PyCFunctionObject *function) {
    for (auto *overload = overloads_of(function); overload; overload = overload->next)
        if (overload->free_data)
            bindlab_row(overload->data, std::end(overload->data));
}

BINDLAB_UNWATCHED void list_defaults(PyCFunctionObject *function) {
    for (auto *overload = overloads_of(function); overload; overload = overload->next)
        for (const auto &argument : overload->args)
            if (argument.value)
                bindlab_row(argument.value.ptr(), nullptr);
}

BINDLAB_UNWATCHED void list_overloads(PyCFunctionObject *function) {
    for (auto *overload = overloads_of(function); overload; overload = overload->next)
        bindlab_row(overload, overload->signature);
}

inline void provide_questions() {
    provide("pybind11.listWrappers", list_wrappers);
    provide("pybind11.listTypes", list_types);
    provide("pybind11.listPatients", list_patients);
    provide("pybind11.listCaptures", list_captures);
    provide("pybind11.listDefaults", list_defaults);
    provide("pybind11.listOverloads", list_overloads);
    provide("pybind11.isFunction", is_function);
    provide("pybind11.recordOf", record_of_type);
    provide("pybind11.stateOf", state_of);
    provide("pybind11.objectOf", object_of);
    provide("pybind11.disown", disown);

    provide("pybind11.release", PYBIND11_VERSION_HEX);
    provide("pybind11.version",
            BINDLAB_VERSION(PYBIND11_VERSION_MAJOR, PYBIND11_VERSION_MINOR,
                            PYBIND11_VERSION_PATCH));
    provide("pybind11.instanceBase", table()->instance_base);
    provide("pybind11.recordType", offsetof(internal::type_info, type));
    provide("pybind11.recordTypeInfo", offsetof(internal::type_info, cpptype));
    provide("pybind11.recordSize", offsetof(internal::type_info, type_size));
}

inline void attach() {
    if (table())
        return;
    table() = &internal::get_internals();
    provide_questions();
    bindlab_attached("pybind11", table(), &__dso_handle);
}

} // namespace bindlab_probe
