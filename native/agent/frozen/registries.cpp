// Reads what `keep_alive` holds, and the C++ type of each bound class. The libraries'
// tables change from release to release, so their entries are known by their shapes.
#include "../binding_libraries.h"

namespace agent {

static size_t size_at(Address start) {
    const Block *block = block_at(start);
    return block ? block->size : 0;
}

template <typename Visit> static void each_word(Address start, Visit visit) {
    for (size_t at = 0, count = size_at(start) / sizeof start; at < count; ++at)
        visit(start + at * sizeof start);
}

static bool is_wrapper(Address address) {
    const PyObject *object = object_at(address);
    return object && library_of(object->type);
}

// A bucket has a nurse and then a list, whose nodes have a deleter, a payload and a
// link. A payload with a deleter is a shared pointer, and any other is a Python object.
template <typename Visit>
static void each_tie_of_nanobind(Address buckets, Visit visit) {
    constexpr size_t node_size = 3 * sizeof(Address);
    const Address end = buckets + size_at(buckets);
    each_word(buckets, [&](Address slot) {
        if (slot + 2 * sizeof slot > end || !is_wrapper(word_at(slot)))
            return;
        for (Address node = word_at(slot, 1);
             size_at(node) == node_size && !object_at(node); node = word_at(node, 2))
            visit(word_at(slot), word_at(node) ? 0 : word_at(node, 1), node);
    });
}

// Visits the nodes of pybind11's maps from a Python object to a vector.
template <typename Visit>
static void each_vector_of_pybind11(Address node, Visit visit) {
    for (; size_at(node) == 5 * sizeof node; node = word_at(node)) {
        const Range items = {word_at(node, 2), word_at(node, 3)};
        if (object_at(word_at(node, 1)) &&
            items.end - items.start <= size_at(items.start))
            visit(word_at(node, 1), items);
    }
}

template <typename Visit> static void each_table(Library library, Visit visit) {
    for (const Registry &registry : registries)
        if (registry.library == library)
            each_word(tables_of(registry), [&](Address slot) {
                // A table may have two pointers to its buckets.
                const auto *words = reinterpret_cast<const Address *>(slot);
                const auto *first =
                    reinterpret_cast<const Address *>(tables_of(registry));
                if (block_at(*words) && !object_at(*words) &&
                    std::find(first, words, *words) == words)
                    visit(*words);
            });
}

// Visits each nurse with a patient, or with 0 for a shared pointer, and with the block
// that has the tie.
template <typename Visit> static void each_tie(Visit visit) {
    each_table(nanobind,
               [&](Address buckets) { each_tie_of_nanobind(buckets, visit); });
    each_table(pybind11, [&](Address first) {
        each_vector_of_pybind11(first, [&](Address nurse, Range patients) {
            for (Address slot = patients.start;
                 is_wrapper(nurse) && slot < patients.end; slot += sizeof slot)
                visit(nurse, word_at(slot), patients.start);
        });
    });
}

// The mangled name in a `std::type_info`, or null if the address is that of none.
static const char *name_in_type_info(Address address) {
    const char *name = nullptr;
    if (address % sizeof address == 0 &&
        is_in_any(data_segments.begin(), data_segments.end(), address))
        guarded([&] {
            const auto *kind = reinterpret_cast<const char *>(
                word_at(word_at(word_at(address) - sizeof address), 1));
            if (starts_with(kind, "N10__cxxabiv1"))
                name = reinterpret_cast<const char *>(word_at(address, 1));
        });
    return name;
}

struct CppClass {
    const char *mangled_name;
    size_t size;
};

static CppClass cpp_class_of(PyTypeObject *bound) {
    CppClass found = {};
    if (library_of(bound) == nanobind) {
        // nanobind's record follows the type object.
        const Address record = address_of(bound) + PyType_Type.basicsize;
        const Address end = block_start_of(bound) + block_of(bound)->size;
        for (Address slot = record; slot < end && !found.mangled_name;
             slot += sizeof slot)
            found.mangled_name = name_in_type_info(word_at(slot));
        // An instance has room for the object between its three words and Python's
        // fields.
        ssize_t room_end = bound->basicsize;
        for (ssize_t offset : {bound->dictoffset, bound->weaklistoffset})
            room_end = offset > 0 ? std::min(room_end, offset) : room_end;
        found.size = room_end - 3 * sizeof(Address);
        return found;
    }
    // pybind11's record begins with the Python type, the C++ type and the size.
    each_table(pybind11, [&](Address first) {
        each_vector_of_pybind11(first, [&](Address key, Range records) {
            const Address record =
                key == address_of(bound) && records.end > records.start
                    ? word_at(records.start)
                    : 0;
            if (size_at(record) && word_at(record) == key)
                found = {name_in_type_info(word_at(record, 1)), word_at(record, 2)};
        });
    });
    return found;
}

// Visits the three words in which an overload keeps a lambda that has a destructor, and
// as single words the default arguments that pybind11 does not show to the collector.
// The words of any other lambda own nothing, and may never have been written.
template <typename Visit> static void each_capture(PyObject *callable, Visit visit) {
    constexpr size_t word = sizeof(Address);
    if (const Address record = function_record_of(callable)) {
        if (word_at(record, 10))
            visit(record + 7 * word, 3 * word);
        // An argument has a name, a description, its default and flags.
        for (Address argument = word_at(record, 3);
             size_at(word_at(record, 3)) && argument < word_at(record, 4);
             argument += 4 * word)
            visit(argument + 2 * word, word);
    } else if (library_of_function(callable) == nanobind) {
        const Address has_destructor =
            has_abi_before(callable, abi_of_nanobind_3) ? 1 << 14 : 1 << 10;
        for (ssize_t at = 0; at < length_of(callable); ++at) {
            const Address overload = address_of(callable) + callable->type->basicsize +
                                     at * callable->type->itemsize;
            if (word_at(overload, 7) & has_destructor)
                visit(overload, 3 * word);
        }
    }
}

} // namespace agent
