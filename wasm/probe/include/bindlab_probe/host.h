// What the probe tells the inspector, which keeps all state and does all analysis.
// src/inspector/probe.ts is the other side.
#pragma once

#include <Python.h>
#include <stdbool.h>
#include <stdint.h>

#define BINDLAB_HOST(name)                                                             \
    __attribute__((import_module("env"), import_name(#name))) name

#ifdef __cplusplus
extern "C" {
#endif

// The linker puts it at the start of each module's data.
extern char __dso_handle __attribute__((visibility("hidden")));

// The bits of a wrapper's state.
enum {
    bindlab_ready = 1,
    bindlab_relinquished = 2,
    bindlab_embeds = 4,
    bindlab_deletes = 8,
    bindlab_counts = 16,
    bindlab_pooled = 32
};

// Loading.
void *BINDLAB_HOST(bindlab_shared)(size_t size);
void BINDLAB_HOST(bindlab_provide)(const char *name, uintptr_t value);
void BINDLAB_HOST(bindlab_loaded)(void *data);
void BINDLAB_HOST(bindlab_attached)(const char *library, void *internals, void *data);
void BINDLAB_HOST(bindlab_module)(PyObject *module, const char *name);
void BINDLAB_HOST(bindlab_named)(PyObject *function, PyObject *scope, const char *name,
                                 bool is_setter);

// One row of the answer to a question that the inspector asked.
void BINDLAB_HOST(bindlab_row)(const void *first, const void *second);

// Memory.
void BINDLAB_HOST(bindlab_allocated)(void *block, size_t size);
void BINDLAB_HOST(bindlab_released)(void *block);
void BINDLAB_HOST(bindlab_resized)(const void *buffer, const void *from,
                                   const void *to);
void BINDLAB_HOST(bindlab_dying)(PyObject *object);
bool BINDLAB_HOST(bindlab_holds_back)(void *block);
void BINDLAB_HOST(bindlab_touched_freed)(uintptr_t address, uintptr_t start,
                                         size_t size);
void BINDLAB_HOST(bindlab_used_stale)(PyObject *wrapper);

// Calls.
void BINDLAB_HOST(bindlab_call_begins)(PyObject *function, PyObject *const *args,
                                       size_t count, PyObject *keywords, void *stack);
void BINDLAB_HOST(bindlab_callback_begins)(PyObject *callee, PyObject *const *args,
                                           size_t count, bool by_name);
void BINDLAB_HOST(bindlab_call_ends)(PyObject *result, PyObject *exception);
void BINDLAB_HOST(bindlab_attempt_begins)(void *overload, bool converting);
void BINDLAB_HOST(bindlab_attempt_ends)(PyObject **args, size_t count,
                                        PyObject *result);
void BINDLAB_HOST(bindlab_converted)(PyObject *source, PyTypeObject *target,
                                     PyObject *temporary);
void BINDLAB_HOST(bindlab_cast)(PyObject *wrapper, void *value, int policy,
                                bool is_new);
void BINDLAB_HOST(bindlab_hands_over)(void *value);
void BINDLAB_HOST(bindlab_kept_alive)(PyObject *nurse, PyObject *patient);

#ifdef __cplusplus
}

namespace bindlab_probe {

template <typename T> void provide(const char *name, T value) {
    bindlab_provide(name, (uintptr_t)value);
}

} // namespace bindlab_probe
#endif
