// All that the agent assumes of nanobind and pybind11: the names of their types, and
// the first words of an instance, which each has kept since its early releases.
#pragma once

#include "history.h"

namespace agent {

inline Library find_library_of(const PyTypeObject *type) {
    for (const PyTypeObject *meta = type->type; meta; meta = meta->base)
        if (starts_with(meta->name, "nanobind.nb_type") ||
            starts_with(meta->name, "nb_type"))
            return nanobind;
    for (const PyTypeObject *base = type->base; base; base = base->base)
        if (strcmp(base->name, "pybind11_object") == 0)
            return pybind11;
    return no_library;
}

// For a bound class, or a Python subclass of one.
inline Library library_of(const PyTypeObject *type) {
    Block *block = type->flags & heap_type ? block_of(type) : nullptr;
    if (!block)
        return no_library;
    if (!block->verdict)
        block->verdict = 1 + find_library_of(type);
    return Library(block->verdict - 1);
}

// The record in which pybind11 keeps a function, or 0 for any other object.
inline Address function_record_of(const PyObject *callable) {
    if (callable->type != &PyCFunction_Type)
        return 0;
    const auto *function = static_cast<const PyCFunctionObject *>(callable);
    const PyObject *self = function->self;
    if (!self || !(self->type == &PyCapsule_Type ||
                   strstr(self->type->name, "pybind11_detail_function_record")))
        return 0;
    const Address record =
        address_of(static_cast<const PyCapsuleObject *>(self)->pointer);
    return block_at(record) && word_at(record) == address_of(function->definition->name)
               ? record
               : 0;
}

inline Library library_of_function(const PyObject *callable) {
    const char *name = callable->type->name;
    if (strcmp(name, "nanobind.nb_func") == 0 ||
        strcmp(name, "nanobind.nb_method") == 0)
        // Old releases leave an empty function behind when they add an overload to it.
        return length_of(callable) > 0 ? nanobind : no_library;
    return function_record_of(callable) ? pybind11 : no_library;
}

// The key is that of the library's capsule in the interpreter's dictionary.
inline Registry registry_named(const char *key, const void *pointer) {
    const Library library = starts_with(key, "__nb_internals_")         ? nanobind
                            : starts_with(key, "__pybind11_internals_") ? pybind11
                                                                        : no_library;
    int abi = 0;
    for (const char *digit = strstr(key, "_v"); digit && !abi;
         digit = strstr(digit, "_v"))
        for (digit += 2; *digit >= '0' && *digit <= '9'; ++digit)
            abi = 10 * abi + *digit - '0';
    return {library, abi, address_of(pointer), key};
}

// The block that has a library's tables, or 0 if the exit has freed that block.
inline Address tables_of(const Registry &registry) {
    if (!block_at(registry.pointer))
        return 0;
    const Address tables =
        registry.library == pybind11 ? word_at(registry.pointer) : registry.pointer;
    return block_at(tables) ? tables : 0;
}

// nanobind gives each registry its own metaclass and its own types of function. The
// block of such a type remembers the registry's ABI.
inline void note_abi(const PyObject *class_or_function) {
    Block *block = block_of(class_or_function->type);
    // A type that is new belongs to the registry that was made last.
    for (const Registry *each = registries.end();
         block && !block->time && each-- > registries.begin();)
        if (each->library == nanobind)
            block->time = each->abi;
}

inline bool has_abi_before(const PyObject *class_or_function, uint32_t abi) {
    const Block *block = block_of(class_or_function->type);
    return block && block->time > 0 && block->time < abi;
}

constexpr uint32_t abi_of_nanobind_2 = 14, abi_of_nanobind_3 = 22;

// src/inspector/capture/native/bound-objects.ts lists these in the same order.
enum Relation { borrows, owns, shares, has_other_holder };

struct Wrapped {
    // 0 if the wrapper has no C++ object yet.
    Address object;
    Relation relation;
};

inline Wrapped wrapped_by_nanobind(const PyObject *wrapper) {
    const auto *words = reinterpret_cast<const int32_t *>(wrapper + 1);
    const Address place = address_of(wrapper) + words[0];
    const uint32_t flags = words[1];
    const bool is_old = has_abi_before(wrapper->type, abi_of_nanobind_2);
    const bool is_direct = flags & (is_old ? 1 : 4),
               is_inside = flags & (is_old ? 2 : 8);
    const bool is_ready = flags & (is_old ? 4 : 3),
               destroys = flags & (is_old ? 8 : 16);
    if (!is_ready)
        return {};
    return {is_direct ? place : word_at(place), is_inside || destroys ? owns : borrows};
}

inline Wrapped wrapped_by_pybind11(const PyObject *wrapper) {
    const Address words = address_of(wrapper + 1);
    const Address flags = word_at(words, 4);
    const bool is_owned = flags & 1, is_simple = flags & 2, has_holder = flags & 4;
    if (!is_simple) {
        const Address values = word_at(words);
        // A smart_holder has three words and then its flags. The fifth says that a
        // unique_ptr has taken the object.
        const Block *block = block_at(values);
        const bool is_disowned =
            block && block->size == 6 * sizeof values && word_at(values, 4) & 16;
        return {values ? word_at(values) : 0,
                is_owned && !is_disowned ? has_other_holder : borrows};
    }
    if (!has_holder)
        return {word_at(words), is_owned ? owns : borrows};
    return {word_at(words), word_at(words, 2) ? shares : owns};
}

inline Wrapped wrapped_by(const PyObject *wrapper, Library library) {
    return library == nanobind ? wrapped_by_nanobind(wrapper)
                               : wrapped_by_pybind11(wrapper);
}

} // namespace agent
