// What the probe tells and asks the inspector, which does all analysis.
// src/inspector/capture/pyodide/probe.ts is the other side.
#pragma once

#include <Python.h>
#include <stdbool.h>
#include <stdint.h>

#define BINDLAB_HOST(name)                                                             \
    __attribute__((import_module("env"), import_name(#name))) name

// Spells a version whose three parts are macros.
#define BINDLAB_TEXT(words) #words
#define BINDLAB_VERSION(major, minor, patch)                                           \
    BINDLAB_TEXT(major) "." BINDLAB_TEXT(minor) "." BINDLAB_TEXT(patch)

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

// What an overload of either library returns if it does not take the arguments.
#define BINDLAB_DOES_NOT_FIT ((PyObject *)1)
// The result of an overload that took its arguments, and then passed the call on.
#define BINDLAB_DECLINED ((PyObject *)2)

// The bits of an overload's traits.
enum { bindlab_prepended = 1, bindlab_has_own_signature = 2 };

// Loading.
uintptr_t BINDLAB_HOST(bindlab_frames)(void);
void *BINDLAB_HOST(bindlab_marks)(void);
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

// The numbers by which the history names things. The probe remembers each answer.
uint32_t BINDLAB_HOST(bindlab_place_number)(void);
uint32_t BINDLAB_HOST(bindlab_test_number)(void);
uint32_t BINDLAB_HOST(bindlab_function_number)(PyObject *function);
void BINDLAB_HOST(bindlab_describe_type)(PyObject *object, void *facts);
// These give the number of an object's list with one more entry.
uint32_t BINDLAB_HOST(bindlab_add_use)(uint32_t earlier, uint32_t function,
                                       uint32_t place, size_t index, bool is_stored,
                                       PyObject **objects, size_t count);
uint32_t BINDLAB_HOST(bindlab_add_raiser)(uint32_t earlier, uint32_t function,
                                          uint32_t place);

// A limit has ended a check. `name` is a key in src/inspector/snapshot/limits.ts.
void BINDLAB_HOST(bindlab_reached)(const char *name);

// Memory. A record is a `Block` of history.h.
bool BINDLAB_HOST(bindlab_note_stack)(void *record, bool is_release, bool is_exempt);
// Gives the block to free in place of this address, if there is one.
void *BINDLAB_HOST(bindlab_suspect_free)(void *address, int family, size_t size);
// `flags` are those that some word of the block has.
void BINDLAB_HOST(bindlab_freeing)(void *record, int flags);
void BINDLAB_HOST(bindlab_discarded)(void *record);
void BINDLAB_HOST(bindlab_vacated)(const void *start, size_t size);
void BINDLAB_HOST(bindlab_dying)(PyObject *object);
void BINDLAB_HOST(bindlab_repair)(void);

// Growth. A birth site stands for a function and a Python line, and may have a stack.
uint32_t BINDLAB_HOST(bindlab_birth_site)(uint32_t function, uint32_t place,
                                          bool is_new, bool has_stack);
void BINDLAB_HOST(bindlab_drop_birth_site)(uint32_t site);
void BINDLAB_HOST(bindlab_census)(uint32_t function, PyObject **args, size_t count);
// Gives false if the use was the inspector's own doing.
bool BINDLAB_HOST(bindlab_tripped)(uintptr_t start, uint32_t function, uint32_t place,
                                   bool has_filled);
void BINDLAB_HOST(bindlab_discarded_tripwire)(uintptr_t start);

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
// Null for an object that shows no other object's memory.
PyObject *BINDLAB_HOST(bindlab_owner_of)(PyObject *array);
void BINDLAB_HOST(bindlab_importing)(void);
void BINDLAB_HOST(bindlab_lent_buffer)(PyObject *owner, const void *data);
void BINDLAB_HOST(bindlab_buffer_freed)(void *data);

// Calls. Those that begin, end or convert are heard of only if running_calls.cpp finds
// them of interest.
void BINDLAB_HOST(bindlab_call_begins)(PyObject *function, PyObject *keywords);
// `owned` has a bit for each argument that the call holds a reference to.
void BINDLAB_HOST(bindlab_callback_begins)(PyObject *callee, PyObject *const *args,
                                           size_t count, bool by_name, uint32_t owned);
void BINDLAB_HOST(bindlab_call_ends)(void *record, PyObject *result,
                                     PyObject *exception);
// These two give whether the inspector has heard that event of the overload enough.
bool BINDLAB_HOST(bindlab_attempt_begins)(const void *overload, bool converting,
                                          const void *key);
bool BINDLAB_HOST(bindlab_attempt_ends)(PyObject **args, size_t count,
                                        PyObject *result);
void BINDLAB_HOST(bindlab_hook)(const char *signature, bool after, bool finished);
void BINDLAB_HOST(bindlab_converted)(PyObject *source, PyTypeObject *target,
                                     PyObject *temporary);
void BINDLAB_HOST(bindlab_made_sequence)(uint32_t function);
void BINDLAB_HOST(bindlab_passed)(PyObject *object, PyObject *holder);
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
void bindlab_report_call(PyObject *function, PyObject *const *args, size_t count,
                         PyObject *keywords, void *stack);
void bindlab_report_attempt(const void *overload, bool converting, const void *key);
void bindlab_report_attempt_end(PyObject **args, size_t count, PyObject *result);
void bindlab_report_conversion(PyObject *source, PyTypeObject *target,
                               PyObject *temporary);
void bindlab_report_callback(PyObject *callee, PyObject *const *args, size_t count,
                             bool by_name, uint32_t owned);
// For a wrapper that has its C++ object inside itself.
void bindlab_report_embedded(PyObject *wrapper, void *unconstructed, size_t size);
// These end a call or a callback. The first takes the exception that Python has
// pending.
void bindlab_report_end(PyObject *result);
void bindlab_report_outcome(PyObject *result, PyObject *exception);
#pragma GCC visibility pop

#ifdef __cplusplus
}

namespace bindlab_probe {

template <typename T> void provide(const char *name, T value) {
    bindlab_provide(name, (uintptr_t)value);
}

} // namespace bindlab_probe
#endif
