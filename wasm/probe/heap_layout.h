// How blocks and Python objects lie in the heap. Pyodide's allocator is dlmalloc, and
// Python takes a block from it for each object.
#pragma once

#include "blocks.h"

namespace bindlab_probe {

// The collector's header, and a managed dictionary's, come before the object.
constexpr size_t header_sizes[] = {0, 8, 16};

inline uintptr_t word_at(uintptr_t address) {
    uintptr_t word;
    __builtin_memcpy(&word, reinterpret_cast<const void *>(address), sizeof word);
    return word;
}

// The allocator's word before a block.
struct BlockHeader {
    static constexpr size_t alignment = 8, smallest_size = 16;

    explicit BlockHeader(uintptr_t start) : word(word_at(start - block_header)) {}

    // The distance to the next block.
    size_t size() const { return word & -alignment; }
    bool is_in_use() const { return word & 2; }
    bool follows_one_in_use() const { return word & 1; }

    uintptr_t word;
};

// The heap follows the stack, and a block follows two words of the allocator's.
inline uintptr_t first_block() {
    return shared->stack_start + shared->stack_size + 2 * block_header;
}

// Whether a block's header and the next block's agree that the block is in use.
inline bool is_block(uintptr_t start) {
    const auto *pointer = reinterpret_cast<const void *>(start);
    if (start < first_block() || start % BlockHeader::alignment != 0 ||
        !is_in_memory(pointer, 0))
        return false;
    const BlockHeader header(start);
    return header.is_in_use() && header.size() >= BlockHeader::smallest_size &&
           is_in_memory(pointer, header.size()) &&
           BlockHeader(start + header.size()).follows_one_in_use();
}

// Whether the chain of types from an address ends at `type`, as each object's does.
inline bool has_type(uintptr_t address) {
    const auto *object = reinterpret_cast<PyObject *>(address);
    for (int depth = 0; depth < 8 && is_in_memory(object, sizeof(PyTypeObject));
         ++depth)
        if ((object = reinterpret_cast<PyObject *>(object->ob_type)) ==
            reinterpret_cast<PyObject *>(&PyType_Type))
            return true;
    return false;
}

// For an address whose second word points at a type. Any word before such a pointer
// looks like an instance, as an item of a class's `__mro__` does. A real object begins
// its block, and has a count where an array or a structure would have a pointer.
inline bool begins_object(PyObject *object) {
    if (_Py_IsImmortal(object) || has(object, watched))
        return true;
    const uintptr_t count = Py_REFCNT(object);
    if (count % sizeof(void *) == 0 && (has_type(count) || is_block(count)))
        return false;
    return std::any_of(std::begin(header_sizes), std::end(header_sizes),
                       [=](size_t header) {
                           return (header > 0) == PyType_IS_GC(Py_TYPE(object)) &&
                                  is_block(address_of(object) - header);
                       });
}

} // namespace bindlab_probe
