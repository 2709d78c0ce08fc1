// A build for the inspector reads this in place of whichever header of pybind11 comes
// first. pybind11 has no library for the linker to wrap, so its own headers are read
// here, unchanged and in order, each under macros that send a few of its calls through
// the probe. All of this is C++11, as pybind11 is.
#pragma once
#pragma clang system_header

#ifdef PYBIND11_VERSION_MAJOR
#error "bindlab cannot inspect a source that first includes pybind11 by a relative path"
#endif

#include <pybind11/detail/common.h>

#if PYBIND11_VERSION_MAJOR * 100 + PYBIND11_VERSION_MINOR < 212
#error "bindlab can inspect pybind11 2.12 and later, and this release is older"
#endif

#include "pybind11/hooks.h"

// Each flag stays defined until the call that it stands for has been met.
#define BINDLAB_PRAGMA(text) _Pragma(#text)
#define BINDLAB_AWAIT(flag) BINDLAB_PRAGMA(push_macro(#flag))
#define BINDLAB_MET(flag) BINDLAB_PRAGMA(pop_macro(#flag))

// clang-format off
BINDLAB_AWAIT(BINDLAB_NO_LOOKUP) BINDLAB_AWAIT(BINDLAB_NO_CAST)
BINDLAB_AWAIT(BINDLAB_NO_LOAD) BINDLAB_AWAIT(BINDLAB_NO_FUNCTION)
BINDLAB_AWAIT(BINDLAB_NO_ATTEMPT) BINDLAB_AWAIT(BINDLAB_NO_HOLDER)
BINDLAB_AWAIT(BINDLAB_NO_OVERRIDE) BINDLAB_AWAIT(BINDLAB_NO_EXPORT)
BINDLAB_AWAIT(BINDLAB_NO_OVERLOAD) BINDLAB_AWAIT(BINDLAB_NO_TYPE)
// clang-format on
#define BINDLAB_NO_LOOKUP
#define BINDLAB_NO_CAST
#define BINDLAB_NO_LOAD
#define BINDLAB_NO_FUNCTION
#define BINDLAB_NO_ATTEMPT
#define BINDLAB_NO_HOLDER
#define BINDLAB_NO_OVERRIDE
#define BINDLAB_NO_EXPORT
#define BINDLAB_NO_OVERLOAD
#define BINDLAB_NO_TYPE

#define PyObject_SetAttrString bindlab_probe::set_attribute
#include <pybind11/pytypes.h>
#undef PyObject_SetAttrString

#include <pybind11/detail/internals.h>

// The additions declare parameters in its definition, and are arguments in a call.
#define find_registered_python_instance(...)                                           \
    BINDLAB_MET(BINDLAB_NO_LOOKUP)                                                     \
    find_registered_python_instance(__VA_ARGS__, bindlab_probe::Policy(policy),        \
                                    bindlab_probe::Holder(existing_holder))
#define init_instance(wrapper, holder)                                                 \
    BINDLAB_MET(BINDLAB_NO_CAST)                                                       \
    init_instance(wrapper, holder),                                                    \
        bindlab_probe::report_new(wrapper, src, policy, holder)
// Its definition has two parameters, and a call has fewer arguments.
#define BINDLAB_THIRD(first, second, third, ...) third
#define get_value_and_holder(...)                                                      \
    get_value_and_holder(__VA_ARGS__) BINDLAB_THIRD(                                   \
        __VA_ARGS__, , | BINDLAB_MET(BINDLAB_NO_LOAD) bindlab_probe::Loading(), )
#define converter(...) bindlab_probe::convert(converter, __VA_ARGS__)
#include <pybind11/detail/type_caster_base.h>
#undef find_registered_python_instance
#undef init_instance
#undef get_value_and_holder
#undef converter

#define PyFloat_AsDouble bindlab_probe::load_float
#define PyObject_Call bindlab_probe::call_with_tuple
#define PyObject_CallObject bindlab_probe::call_with_tuple
#define PyObject_Vectorcall bindlab_probe::call_with_array
#include <pybind11/cast.h>
#undef PyFloat_AsDouble
#undef PyObject_Call
#undef PyObject_CallObject
#undef PyObject_Vectorcall

#include <pybind11/attr.h>

#define get_buffer(object, data)                                                       \
    BINDLAB_MET(BINDLAB_NO_EXPORT)                                                     \
    get_buffer(object, data) | bindlab_probe::Exporter {                               \
        object                                                                         \
    }
#include <pybind11/detail/class.h>
#undef get_buffer

#include "pybind11/definitions.h"

#pragma push_macro("PyCFunction_NewEx")
#undef PyCFunction_NewEx
#define PyCFunction_NewEx(...)                                                         \
    BINDLAB_MET(BINDLAB_NO_FUNCTION) bindlab_probe::new_function(__VA_ARGS__)
#define impl(call)                                                                     \
    BINDLAB_MET(BINDLAB_NO_ATTEMPT) impl ? bindlab_probe::attempt(call) : handle()
#define register_instance(...)                                                         \
    BINDLAB_MET(BINDLAB_NO_HOLDER)                                                     \
    register_instance(__VA_ARGS__), bindlab_probe::report_holder<holder_type>(v_h.type)
#define get_object_handle(object, type)                                                \
    BINDLAB_MET(BINDLAB_NO_OVERRIDE)                                                   \
    bindlab_probe::find_python_half(object, type, name)
#define make_new_python_type(record)                                                   \
    BINDLAB_MET(BINDLAB_NO_TYPE) bindlab_probe::new_type(record)
#define argument_loader bindlab_loader
// The first word in the parenthesis tells its definition from its call.
#define initialize_generic(first, ...) BINDLAB_BEFORE_##first, __VA_ARGS__)
#define BINDLAB_BEFORE_unique_function_record initialize_generic(unique_function_record
#define BINDLAB_BEFORE_std                                                             \
    BINDLAB_MET(BINDLAB_NO_OVERLOAD)                                                   \
    bindlab_probe::report_overload(                                                    \
        *rec, bindlab_probe::signature_with<Return, Args...>(), types.data());         \
    initialize_generic(std
#include <pybind11/pybind11.h>
#undef make_new_python_type
#undef argument_loader
#undef initialize_generic
#pragma pop_macro("PyCFunction_NewEx")
#undef impl
#undef register_instance
#undef get_object_handle

#if defined(BINDLAB_NO_LOOKUP) || defined(BINDLAB_NO_CAST) ||                          \
    defined(BINDLAB_NO_LOAD) || defined(BINDLAB_NO_FUNCTION) ||                        \
    defined(BINDLAB_NO_ATTEMPT) || defined(BINDLAB_NO_HOLDER) ||                       \
    defined(BINDLAB_NO_OVERRIDE) || defined(BINDLAB_NO_EXPORT) ||                      \
    defined(BINDLAB_NO_OVERLOAD) || defined(BINDLAB_NO_TYPE)
#error                                                                                 \
    "bindlab cannot inspect this pybind11: its internals have changed, or it was first included by a relative path"
#endif

#include "pybind11/questions.h"

#include "pybind11/calls.h"
#include "pybind11/casts.h"
