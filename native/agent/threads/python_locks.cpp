// Follows which thread holds which `threading.Lock` or `RLock`, since two paths under
// one of those cannot meet. All of this runs under the GIL.
#include "python_frames.h"
#include "thread_states.h"

namespace agent {

static struct {
    const PyObject *lock;
    const ThreadState *holder;
} python_holds[32];
static size_t python_hold_count;

static void drop_python_hold(size_t at) {
    std::copy(python_holds + at + 1, python_holds + python_hold_count--,
              python_holds + at);
}

// `threading` also uses locks as signals, which one thread takes and never gives back.
static bool is_called_by_threading() {
    const PythonFrames frames(PyGILState_GetThisThreadState());
    const char *slash = frames ? strrchr(text_of(frames.file()), '/') : nullptr;
    return slash && strcmp(slash, "/threading.py") == 0;
}

enum LockMethod { enters, acquires, exits, releases };

template <bool is_recursive, LockMethod method> struct PythonLockMethod {
    static inline Entry real;

    static PyObject *call(PyObject *lock, uintptr_t second, uintptr_t third,
                          uintptr_t fourth) {
        PyObject *result = real(lock, second, third, fourth);
        if (!result ||
            ((method == acquires || method == releases) && is_called_by_threading()))
            return result;
        if (method == exits || method == releases) {
            size_t end = python_hold_count;
            while (end > 0 && python_holds[end - 1].lock != lock)
                --end;
            if (end > 0)
                drop_python_hold(end - 1);
        } else if (result == &_Py_TrueStruct) {
            if (python_hold_count == std::size(python_holds))
                drop_python_hold(0);
            python_holds[python_hold_count++] = {lock, own_state};
        }
        return result;
    }

    static void install(PyTypeObject *type, const char *name) {
        for (auto *each = static_cast<PyMethodDef *>(type->methods); each && each->name;
             ++each)
            if (strcmp(each->name, name) == 0)
                real = std::exchange(each->entry, call);
    }
};

template <bool is_recursive>
static void watch_python_lock(PyObject *module, const char *name) {
    PyObject *found = PyDict_GetItemString(PyModule_GetDict(module), name);
    if (!found || !is_class(found))
        return;
    auto *type = static_cast<PyTypeObject *>(found);
    PythonLockMethod<is_recursive, enters>::install(type, "__enter__");
    PythonLockMethod<is_recursive, acquires>::install(type, "acquire");
    PythonLockMethod<is_recursive, exits>::install(type, "__exit__");
    PythonLockMethod<is_recursive, releases>::install(type, "release");
}

static void watch_python_locks() {
    if (PyObject *module = PyDict_GetItemString(PyImport_GetModuleDict(), "_thread")) {
        watch_python_lock<false>(module, "LockType");
        watch_python_lock<true>(module, "RLock");
    }
}

} // namespace agent
