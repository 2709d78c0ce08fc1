// What the inspector can ask about Python's objects. Unless it says otherwise,
// a question only reads, so it can be asked after the exit or a crash.
#include <cstring>
#include <cxxabi.h>

#include "interpreter.h"
#include "unwritten.h"

namespace bindlab_probe {

static bool can_refer(PyObject *object) {
    return !(PyUnicode_CheckExact(object) || PyLong_CheckExact(object) ||
             PyFloat_CheckExact(object) || PyBytes_CheckExact(object) ||
             PyCode_Check(object) || _Py_IsImmortal(object));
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

// Rows of target and name for what the collector sees. The object's own dictionary has
// the object in place of a name. Returns the work done.
static size_t list_references(PyObject *object) {
    references_seen = 0;
    const visitproc visit = [](PyObject *target, void *context) {
        // A program that has damaged Python's objects must not crash the inspector.
        if (!is_in_memory(target, sizeof *target))
            return 0;
        auto *source = static_cast<PyObject *>(context);
        PyObject *name = bindlab_attribute_name(source, target);
        // An object's own __dict__ is a part of it, as far as a reader cares.
        const bool own_dict = !name && PyDict_CheckExact(target) &&
                              Py_REFCNT(target) == 1 &&
                              (PyType_Check(source) ||
                               PyType_HasFeature(Py_TYPE(source), Py_TPFLAGS_HEAPTYPE));
        if (own_dict) {
            bindlab_row(target, source);
            list_items(target);
        } else {
            list_reference(target, name);
        }
        return 0;
    };
    if (PyDict_CheckExact(object))
        list_items(object);
    else if (PyObject_IS_GC(object) && Py_TYPE(object)->tp_traverse)
        Py_TYPE(object)->tp_traverse(object, visit, object);
    return references_seen;
}

// Rows of the names that a subclass in Python, and its bases before `bound`, define.
static void list_overrides(PyTypeObject *type, PyTypeObject *bound) {
    for (Py_ssize_t i = 0; type->tp_mro && i < Py_SIZE(type->tp_mro); ++i) {
        auto *base =
            reinterpret_cast<PyTypeObject *>(PyTuple_GET_ITEM(type->tp_mro, i));
        if (base == bound)
            return;
        PyObject *name;
        for (Py_ssize_t at = 0;
             base->tp_dict && PyDict_Next(base->tp_dict, &at, &name, nullptr);)
            if (PyUnicode_Check(name))
                bindlab_row(name, nullptr);
    }
}

// Writes. Leaves an object behind, by which the exit's other survivors can be found.
static void begin_exit() {
    shared->exiting = true;
    shared->survivor = PyList_New(0);
}

static void list_survivors() {
    if (shared->survivor)
        bindlab_list_generation(shared->survivor);
}

// Needs a running interpreter, and runs Python in the midst of whatever it is doing.
// The arguments end at the first that is null.
static void call_quietly(PyObject *function, PyObject *first, PyObject *second) {
    const PyGILState_STATE lock = PyGILState_Ensure();
    PyObject *pending = PyErr_GetRaisedException();
    Py_XDECREF(PyObject_CallFunctionObjArgs(function, first, second, nullptr));
    PyErr_SetRaisedException(pending);
    PyGILState_Release(lock);
}

// Whether a result is, or holds, what C++ would make of the filler.
static bool has_filler(PyObject *value, int depth) {
    if (PyLong_CheckExact(value)) {
        const uint64_t bits = PyLong_AsUnsignedLongLongMask(value);
        return bits == filler || bits == long_filler ||
               bits == uint64_t(int16_t(filler)) || bits == uint16_t(filler);
    }
    if (PyFloat_CheckExact(value)) {
        const auto bits = __builtin_bit_cast(uint64_t, PyFloat_AS_DOUBLE(value));
        // A float's payload moves up as it becomes a double.
        return bits == long_filler || bits == (0x7ffull << 52 | uint64_t(filler) << 29);
    }
    if (PyBytes_CheckExact(value))
        return memmem(PyBytes_AS_STRING(value), Py_SIZE(value), &long_filler, 8);
    if (depth > 0 && (PyList_CheckExact(value) || PyTuple_CheckExact(value)))
        for (Py_ssize_t at = 0; at < Py_SIZE(value); ++at)
            if (has_filler(PySequence_Fast_GET_ITEM(value, at), depth - 1))
                return true;
    PyObject *item;
    if (depth > 0 && PyDict_CheckExact(value))
        for (Py_ssize_t at = 0; PyDict_Next(value, &at, nullptr, &item);)
            if (has_filler(item, depth - 1))
                return true;
    return false;
}

static int character_of(PyObject *text, Py_ssize_t index) {
    return index < PyUnicode_GET_LENGTH(text) ? PyUnicode_READ_CHAR(text, index) : -1;
}

static const char *demangle(const char *mangled) {
    static char *name;
    static size_t size;
    char *demangled = abi::__cxa_demangle(mangled, name, &size, nullptr);
    return demangled ? name = demangled : mangled;
}

// Needs a running interpreter. Null unless the value is short and of a built-in type,
// so that none of the user's code runs. The text lasts until the next call.
static PyObject *repr_of(PyObject *value) {
    constexpr Py_ssize_t longest = 200;
    const bool is_text = PyUnicode_CheckExact(value);
    const bool plain = is_text || value == Py_None || PyBool_Check(value) ||
                       PyLong_CheckExact(value) || PyFloat_CheckExact(value) ||
                       (PyBytes_CheckExact(value) && Py_SIZE(value) <= longest);
    if (!plain)
        return nullptr;
    static PyObject *text;
    PyObject *pending = PyErr_GetRaisedException();
    PyObject *start =
        is_text ? PyUnicode_Substring(value, 0, longest) : Py_NewRef(value);
    Py_XSETREF(text, PyObject_Repr(start));
    Py_XDECREF(start);
    PyErr_SetRaisedException(pending);
    return text;
}

} // namespace bindlab_probe
