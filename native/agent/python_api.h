// The part of CPython's C API that the agent uses. One agent serves CPython 3.10
// to 3.14 on machines that may lack Python.h, so the layouts that those releases share
// are stated here. Each symbol is weak, because the agent is also loaded into other
// programs.
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

struct PyTypeObject;

struct PyObject {
    // The upper half of the word has flags from 3.14 on.
    uint32_t count, upper_half;
    PyTypeObject *type;
};

struct PyVarObject : PyObject {
    ssize_t size;
};

struct PyMemberDef {
    const char *name;
    int type;
    ssize_t offset;
    int flags;
    const char *doc;
};

using visitproc = int (*)(PyObject *, void *);

struct PyTypeObject : PyVarObject {
    const char *name;
    ssize_t basicsize, itemsize;
    void *dealloc;
    ssize_t vectorcall_offset;
    void *getattr_to_setattro[12];
    void *as_buffer;
    unsigned long flags;
    const char *doc;
    int (*traverse)(PyObject *, visitproc, void *);
    void *clear, *richcompare;
    ssize_t weaklistoffset;
    void *iter, *iternext, *methods;
    PyMemberDef *members;
    void *getset;
    PyTypeObject *base;
    PyObject *dict;
    void *descr_get, *descr_set;
    ssize_t dictoffset;
};

enum TypeFlag : unsigned long {
    managed_weakref = 1 << 3,
    managed_dict = 1 << 4,
    heap_type = 1 << 9,
    has_gc = 1 << 14,
    exception_subclass = 1 << 30,
    type_subclass = 1ul << 31,
};

// Every calling convention of a built-in function has at most four words of arguments.
using Entry = PyObject *(*)(PyObject *, uintptr_t, uintptr_t, uintptr_t);

struct PyMethodDef {
    const char *name;
    Entry entry;
    int flags;
    const char *doc;
};

enum MethodFlag { takes_no_arguments = 0x4, fast_call = 0x80 };

struct PyCFunctionObject : PyObject {
    PyMethodDef *definition;
    PyObject *self;
};

struct PyCapsuleObject : PyObject {
    void *pointer;
};

struct PyMemAllocatorEx {
    void *context;
    void *(*malloc)(void *, size_t);
    void *(*calloc)(void *, size_t, size_t);
    void *(*realloc)(void *, void *, size_t);
    void (*free)(void *, void *);
};

enum AllocatorDomain { raw_domain, memory_domain, object_domain };

#define PYTHON_API extern "C" __attribute__((weak, visibility("default")))

PYTHON_API PyTypeObject PyBool_Type, PyBytes_Type, PyCapsule_Type, PyCFunction_Type,
    PyCode_Type, PyDict_Type, PyFloat_Type, PyFunction_Type, PyInstanceMethod_Type,
    PyList_Type, PyLong_Type, PyMethod_Type, PyModule_Type, PyProperty_Type,
    PyStaticMethod_Type, PyTuple_Type, PyType_Type, PyUnicode_Type;
PYTHON_API PyObject _Py_NoneStruct, _Py_TrueStruct;

using Evaluator = PyObject *(*)(void *state, void *frame, int throws);

PYTHON_API int Py_AtExit(void (*)());
PYTHON_API void Py_DecRef(PyObject *);
PYTHON_API const char *Py_GetVersion();
PYTHON_API void Py_IncRef(PyObject *);
// Python 3.13 renamed the first of these to the second.
PYTHON_API int _Py_IsFinalizing();
PYTHON_API int Py_IsFinalizing();
PYTHON_API char *PyBytes_AsString(PyObject *);
PYTHON_API PyObject *PyCMethod_New(PyMethodDef *, PyObject *, PyObject *, PyObject *);
PYTHON_API int PyCode_Addr2Line(PyObject *, int);
PYTHON_API PyObject *PyDict_GetItemString(PyObject *, const char *);
PYTHON_API int PyDict_Next(PyObject *, ssize_t *, PyObject **, PyObject **);
PYTHON_API void PyErr_Clear();
PYTHON_API void PyErr_Fetch(PyObject **, PyObject **, PyObject **);
PYTHON_API void PyErr_Restore(PyObject *, PyObject *, PyObject *);
PYTHON_API PyObject *_PyEval_EvalFrameDefault(void *, void *, int);
PYTHON_API PyObject *PyEval_GetBuiltins();
PYTHON_API PyObject *PyEval_GetFrame();
PYTHON_API PyObject *PyFrame_GetBack(PyObject *);
PYTHON_API PyObject *PyFrame_GetCode(PyObject *);
// Python 3.10 lacks this one.
PYTHON_API int PyFrame_GetLasti(PyObject *);
PYTHON_API int PyFrame_GetLineNumber(PyObject *);
PYTHON_API int PyGC_Disable();
PYTHON_API int PyGC_Enable();
PYTHON_API int PyGILState_Check();
PYTHON_API void *PyGILState_GetThisThreadState();
PYTHON_API PyObject *PyImport_GetModuleDict();
PYTHON_API PyObject *PyImport_ImportModule(const char *);
PYTHON_API void *PyInterpreterState_Get();
PYTHON_API PyObject *PyInterpreterState_GetDict(void *);
PYTHON_API Evaluator _PyInterpreterState_GetEvalFrameFunc(void *);
PYTHON_API void *PyInterpreterState_Main();
PYTHON_API void _PyInterpreterState_SetEvalFrameFunc(void *, Evaluator);
PYTHON_API void *PyInterpreterState_ThreadHead(void *);
PYTHON_API int PyList_Append(PyObject *, PyObject *);
PYTHON_API long PyLong_AsLong(PyObject *);
PYTHON_API void PyMem_GetAllocator(AllocatorDomain, PyMemAllocatorEx *);
PYTHON_API void PyMem_SetAllocator(AllocatorDomain, PyMemAllocatorEx *);
PYTHON_API PyObject *PyModule_GetDict(PyObject *);
PYTHON_API PyObject *PyObject_CallMethod(PyObject *, const char *, const char *, ...);
PYTHON_API PyObject *PyObject_GetAttrString(PyObject *, const char *);
PYTHON_API int PySys_AddAuditHook(int (*)(const char *, PyObject *, void *), void *);
PYTHON_API PyObject *PySys_GetObject(const char *);
PYTHON_API void *PyThreadState_Next(void *);
PYTHON_API int PyType_IsSubtype(PyTypeObject *, PyTypeObject *);
PYTHON_API const char *PyUnicode_AsUTF8(PyObject *);
PYTHON_API ssize_t PyUnicode_GetLength(PyObject *);
PYTHON_API uint32_t PyUnicode_ReadChar(PyObject *, ssize_t);
// Only a free-threaded Python has this one.
PYTHON_API void _Py_DecRefShared(PyObject *);

inline bool is_immortal(const PyObject *object) {
    return int32_t(object->count) < 0;
}

inline bool is_class(const PyObject *object) {
    return object->type->flags & type_subclass;
}

inline ssize_t length_of(const PyObject *sequence) {
    return static_cast<const PyVarObject *>(sequence)->size;
}

// For a tuple or a list. A tuple has its hash before its items from 3.14 on.
inline PyObject **items_of(PyObject *sequence) {
    auto *after_header = reinterpret_cast<PyObject **>(
        reinterpret_cast<char *>(sequence) + (sequence->type == &PyList_Type
                                                  ? sizeof(PyVarObject)
                                                  : PyTuple_Type.basicsize));
    return sequence->type == &PyList_Type ? reinterpret_cast<PyObject **>(*after_header)
                                          : after_header;
}

// The bytes of an object's block that come before the object.
inline size_t prefix_of(const PyTypeObject *type) {
    return (type->flags & has_gc ? 16 : 0) +
           (type->flags & (managed_weakref | managed_dict) ? 16 : 0);
}

// For a field that a type lists for Python. Gives 0 if it has none of that name.
inline ssize_t offset_of_member(const PyTypeObject *type, const char *name) {
    for (; type; type = type->base)
        for (PyMemberDef *member = type->members; member && member->name; ++member)
            if (__builtin_strcmp(member->name, name) == 0)
                return member->offset;
    return 0;
}

// Reads such a field with no call into Python.
inline PyObject *member_of(PyObject *object, const char *name) {
    const ssize_t offset = offset_of_member(object->type, name);
    return offset ? *reinterpret_cast<PyObject **>(reinterpret_cast<char *>(object) +
                                                   offset)
                  : nullptr;
}
