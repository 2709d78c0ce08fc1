// What the probe tells the inspector, which keeps all state and does all analysis.
// src/inspector/capture/pyodide/probe.ts is the other side.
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
    bindlab_pooled = 32,
    bindlab_shares = 64
};

// Smart pointers ignore the policy. They are numbered after the real ones.
enum { bindlab_by_shared_ptr = 8, bindlab_by_unique_ptr, bindlab_by_holder };

enum { bindlab_function, bindlab_setter, bindlab_getter };

enum { bindlab_by_malloc, bindlab_by_new, bindlab_by_new_array };

// A bulk write is one that the probe carries out, and so can shorten.
enum { bindlab_read, bindlab_write, bindlab_bulk_write };

// The inspector's answers to a fault.
enum { bindlab_go_on, bindlab_shorten, bindlab_stop };

// The result of an overload that took its arguments, and then passed the call on.
#define BINDLAB_DECLINED ((PyObject *)2)

// The bits of an overload's traits.
enum { bindlab_prepended = 1, bindlab_has_own_signature = 2 };

// Loading.
uintptr_t BINDLAB_HOST(bindlab_frames)(void);
void BINDLAB_HOST(bindlab_globals)(const void *records, size_t count, size_t each);
void *BINDLAB_HOST(bindlab_shared)(size_t size);
void BINDLAB_HOST(bindlab_provide)(const char *name, uintptr_t value);
void BINDLAB_HOST(bindlab_loaded)(void *data);
void BINDLAB_HOST(bindlab_attached)(const char *library, void *internals, void *data);
void BINDLAB_HOST(bindlab_module)(PyObject *module, const char *name);
void BINDLAB_HOST(bindlab_named)(PyObject *function, PyObject *scope, const char *name,
                                 int role);
void BINDLAB_HOST(bindlab_held_by)(PyTypeObject *type, int holder);

// Definitions. An overload follows its types, its parameters and the classes that are
// not bound yet. A strict one refuses a conversion or None.
void BINDLAB_HOST(bindlab_bound_type)(PyTypeObject *type, const void *type_info,
                                      int holder);
void BINDLAB_HOST(bindlab_parameter)(const char *name, bool has_default,
                                     bool takes_none);
void BINDLAB_HOST(bindlab_typed)(const char *types, bool is_strict);
void BINDLAB_HOST(bindlab_unbound)(const void *type_info);
void BINDLAB_HOST(bindlab_overload)(const void *key, PyObject *scope, const char *name,
                                    size_t positional, int traits);

// One row of the answer to a question that the inspector asked.
void BINDLAB_HOST(bindlab_row)(const void *first, const void *second);

// Memory.
void BINDLAB_HOST(bindlab_allocated)(void *block, size_t size, int family);
void BINDLAB_HOST(bindlab_released)(void *block, int family, size_t size);
void BINDLAB_HOST(bindlab_resized)(const void *buffer, const void *from,
                                   const void *to);
void BINDLAB_HOST(bindlab_dying)(PyObject *object);
bool BINDLAB_HOST(bindlab_holds_back)(void *block);
void BINDLAB_HOST(bindlab_repair)(void);

// Faults. `address` is the first byte of the access that is forbidden.
int BINDLAB_HOST(bindlab_touched)(uintptr_t address, uintptr_t start, size_t size,
                                  int access);
void BINDLAB_HOST(bindlab_read_unwritten)(uintptr_t start, size_t size, bool is_load);
int BINDLAB_HOST(bindlab_bad_index)(const char *check, size_t index, size_t size);
int BINDLAB_HOST(bindlab_undefined)(const char *check, const void *record,
                                    uintptr_t first, uintptr_t second);
bool BINDLAB_HOST(bindlab_is_a)(uintptr_t object, const void *type_info);
void BINDLAB_HOST(bindlab_used_stale)(PyObject *wrapper);

// Arrays. `holder` is null where the data is about to be copied or handed on.
void BINDLAB_HOST(bindlab_exported)(PyObject *holder, const void *data);
void BINDLAB_HOST(bindlab_made_array)(PyObject *array);
void BINDLAB_HOST(bindlab_importing)(void);
void BINDLAB_HOST(bindlab_lent_buffer)(PyObject *owner, const void *data);
void BINDLAB_HOST(bindlab_buffer_freed)(void *data);

// Calls.
void BINDLAB_HOST(bindlab_call_begins)(PyObject *function, PyObject *const *args,
                                       size_t count, PyObject *keywords, void *stack);
// `owned` has a bit for each argument that the call holds a reference to.
void BINDLAB_HOST(bindlab_callback_begins)(PyObject *callee, PyObject *const *args,
                                           size_t count, bool by_name, uint32_t owned);
void BINDLAB_HOST(bindlab_call_ends)(PyObject *result, PyObject *exception);
void BINDLAB_HOST(bindlab_attempt_begins)(const void *overload, bool converting,
                                          const void *key);
void BINDLAB_HOST(bindlab_attempt_ends)(PyObject **args, size_t count,
                                        PyObject *result);
void BINDLAB_HOST(bindlab_converted)(PyObject *source, PyTypeObject *target,
                                     PyObject *temporary);
bool BINDLAB_HOST(bindlab_has_temporaries)(void);
void BINDLAB_HOST(bindlab_changed_argument)(int index, const char *type,
                                            bool is_converted, bool is_reordered);
void BINDLAB_HOST(bindlab_cast)(PyObject *wrapper, void *value, int policy,
                                bool is_new);
void BINDLAB_HOST(bindlab_constructed)(PyObject *wrapper);
void BINDLAB_HOST(bindlab_missed_override)(const void *value, const char *method);
void BINDLAB_HOST(bindlab_hands_over)(void *value);
void BINDLAB_HOST(bindlab_kept_alive)(PyObject *nurse, PyObject *patient);

// For a binding library's part of the probe, from the part that knows none.
#pragma GCC visibility push(hidden)
void bindlab_report_access(const void *pointer);
void bindlab_report_use(PyObject *wrapper);
void bindlab_report_callback(PyObject *callee, PyObject *const *args, size_t count,
                             bool by_name, uint32_t owned);
// For a wrapper that has its C++ object inside itself.
void bindlab_report_embedded(PyObject *wrapper, void *unconstructed, size_t size);
void bindlab_report_end(PyObject *result);
#pragma GCC visibility pop

#ifdef __cplusplus
}

namespace bindlab_probe {

template <typename T> void provide(const char *name, T value) {
    bindlab_provide(name, (uintptr_t)value);
}

} // namespace bindlab_probe
#endif
