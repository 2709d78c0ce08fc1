// What the inspector can ask about Python's objects and nanobind's tables. Unless it
// says otherwise, a question only reads, so it can be asked after the exit or a crash.
#include <cxxabi.h>
#include <nb_internals.h>

#include "interpreter.h"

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

static bool can_refer(PyObject *object) {
    return PyObject_IS_GC(object) ||
           PyType_HasFeature(Py_TYPE(object), Py_TPFLAGS_HEAPTYPE);
}

static size_t references_seen;

static void list_reference(PyObject *target, PyObject *name) {
    ++references_seen;
    if (can_refer(target))
        bindlab_row(target, name && PyUnicode_Check(name) ? name : nullptr);
}

static void list_items(PyObject *dict) {
    PyObject *key, *value;
    for (Py_ssize_t at = 0; PyDict_Next(dict, &at, &key, &value);) {
        list_reference(key, nullptr);
        list_reference(value, key);
    }
}

// Rows of target and name for what the collector sees. Returns the work done.
static size_t list_references(PyObject *object) {
    references_seen = 0;
    const visitproc visit = [](PyObject *target, void *context) {
        auto *source = static_cast<PyObject *>(context);
        PyObject *name = bindlab_attribute_name(source, target);
        // An object's own __dict__ is a part of it, as far as a reader cares.
        const bool own_dict = !name && PyDict_CheckExact(target) &&
                              Py_REFCNT(target) == 1 &&
                              (PyType_Check(source) ||
                               PyType_HasFeature(Py_TYPE(source), Py_TPFLAGS_HEAPTYPE));
        if (own_dict)
            list_items(target);
        else
            list_reference(target, name);
        return 0;
    };
    if (PyDict_CheckExact(object))
        list_items(object);
    else if (PyObject_IS_GC(object) && Py_TYPE(object)->tp_traverse)
        Py_TYPE(object)->tp_traverse(object, visit, object);
    return references_seen;
}

// Rows of the first few elements of a list or a tuple.
static void list_elements(PyObject *sequence, Py_ssize_t most) {
    if (!PyList_CheckExact(sequence) && !PyTuple_CheckExact(sequence))
        return;
    for (Py_ssize_t i = 0; i < std::min(most, Py_SIZE(sequence)); ++i)
        bindlab_row(PySequence_Fast_ITEMS(sequence)[i], nullptr);
}

static int character_of(PyObject *text, Py_ssize_t index) {
    return index < PyUnicode_GET_LENGTH(text) ? PyUnicode_READ_CHAR(text, index) : -1;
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

static const char *demangle(const char *mangled) {
    static char *name;
    static size_t size;
    char *demangled = abi::__cxa_demangle(mangled, name, &size, nullptr);
    return demangled ? name = demangled : mangled;
}

enum WrapperState {
    ready = 1,
    relinquished = 2,
    embeds = 4,
    deletes = 8,
    counts = 16,
    pooled = 32
};

static int state_of(nb_inst *wrapper) {
    const nb_inst_state state = wrapper->state;
    return (state.state == nb_inst_state::state_ready ? ready : 0) |
           (state.state == nb_inst_state::state_relinquished ? relinquished : 0) |
           (state.internal ? embeds : 0) | (state.cpp_delete ? deletes : 0) |
           (state.intrusive ? counts : 0) |
           (nb_type_data(Py_TYPE(wrapper))->flags & uint32_t(type_flags::pooled)
                ? pooled
                : 0);
}

// Writes. Keeps a wrapper from deleting what is not its own, so that the run goes on.
static void disown(nb_inst *wrapper) {
    wrapper->state.destruct = wrapper->state.cpp_delete = false;
}

// Needs a running interpreter. The text lasts until the next call.
static PyObject *keep_text(PyObject *text) {
    static PyObject *kept;
    Py_XSETREF(kept, text);
    return text;
}

// Needs a running interpreter. Null unless the value is short and of a built-in type,
// so that none of the user's code runs.
static PyObject *repr_of(PyObject *value) {
    constexpr Py_ssize_t longest = 200;
    const nanobind::error_scope pending_error;
    if (PyUnicode_CheckExact(value)) {
        const auto start = nanobind::steal(PyUnicode_Substring(value, 0, longest));
        return keep_text(PyObject_Repr(start.ptr()));
    }
    const bool plain = value == Py_None || PyBool_Check(value) ||
                       PyLong_CheckExact(value) || PyFloat_CheckExact(value) ||
                       (PyBytes_CheckExact(value) && Py_SIZE(value) <= longest);
    return plain ? keep_text(PyObject_Repr(value)) : nullptr;
}

// Needs a running interpreter.
static PyObject *signature_of(PyObject *function, Py_ssize_t index) {
    const nanobind::error_scope pending_error;
    const auto all =
        nanobind::steal(PyObject_GetAttrString(function, "__nb_signature__"));
    if (!all.is_valid())
        return nullptr;
    return keep_text(
        Py_NewRef(PyTuple_GET_ITEM(PyTuple_GET_ITEM(all.ptr(), index), 0)));
}

} // namespace bindlab_probe
