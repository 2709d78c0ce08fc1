// What pybind11's headers are made to call. It is defined once they have been read.
#pragma once

#include "../host.h"

PYBIND11_NAMESPACE_BEGIN(PYBIND11_NAMESPACE)
class handle;
struct buffer_info;
PYBIND11_NAMESPACE_BEGIN(detail)
struct function_call;
struct type_info;
struct value_and_holder;
PYBIND11_NAMESPACE_END(detail)
PYBIND11_NAMESPACE_END(PYBIND11_NAMESPACE)

// The questions read objects that are dead, and none of this is a part of the program.
#define BINDLAB_UNWATCHED __attribute__((no_sanitize("address"))) inline

namespace [[gnu::visibility("hidden")]] bindlab_probe {

namespace py = ::pybind11;
namespace internal = ::pybind11::detail;

using Policy = py::return_value_policy;
using Holder = const void *;
struct Loading {};
struct Exporter {
    PyObject *object;
};

// As HOLDERS in src/inspector/explain/bindings/pybind11/rules.ts.
enum HolderKind { other_holder, sole_holder, no_delete, shared_holder, smart_holder };

inline void attach();
inline int set_attribute(PyObject *object, const char *name, PyObject *value);
inline PyObject *new_function(PyMethodDef *method, PyObject *self, PyObject *module);
inline py::handle attempt(internal::function_call &call);
inline PyObject *call_with_tuple(PyObject *callee, PyObject *args,
                                 PyObject *keywords = nullptr);
inline PyObject *call_with_array(PyObject *callee, PyObject *const *args, size_t flags,
                                 PyObject *keywords);
inline py::handle find_python_half(const void *object, const internal::type_info *type,
                                   const char *method);

inline internal::value_and_holder operator|(internal::value_and_holder loaded, Loading);
inline py::buffer_info *operator|(py::buffer_info *buffer, Exporter exporter);
inline double load_float(PyObject *source);
inline PyObject *convert(PyObject *(*converter)(PyObject *, PyTypeObject *),
                         PyObject *source, PyTypeObject *target);
inline bool convert(bool (*converter)(PyObject *, void *&), PyObject *source,
                    void *&value);
template <typename Source>
void report_new(internal::instance *wrapper, const Source &, Policy, Holder);
template <typename HolderType> void report_holder(const internal::type_info *type);

} // namespace bindlab_probe

PYBIND11_NAMESPACE_BEGIN(PYBIND11_NAMESPACE)
PYBIND11_NAMESPACE_BEGIN(detail)

// These overloads win over pybind11's own, report the call, and pass it on.
inline void keep_alive_impl(const handle &nurse, const handle &patient)
    __attribute__((enable_if(true, "preferred")));
inline handle find_registered_python_instance(void *value, const type_info *type,
                                              const return_value_policy &policy,
                                              const void *holder)
    __attribute__((enable_if(true, "preferred")));

// The casts in this namespace have no such parameter, and always have a holder.
namespace smart_holder_type_caster_support {
constexpr const void *existing_holder = "";
}

PYBIND11_NAMESPACE_END(detail)
PYBIND11_NAMESPACE_END(PYBIND11_NAMESPACE)
