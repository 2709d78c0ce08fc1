// Finds the pointers that may explain a Python object's spare references: those in the
// variables of a shared library, and in the blocks that such a variable leads to.
#include "../binding_libraries.h"

namespace agent {

// Visits each object with a pointer's address and the variable's. Python's own
// variables, malloc's lists and the binding libraries' tables point without holding.
template <typename Visit> static void each_stray_pointer(Heap &heap, Visit visit) {
    heap.forget_visits();
    for (const Registry &registry : registries)
        for (Address start : {registry.pointer, tables_of(registry)})
            if (block_at(start))
                heap.chunk_around(start)->is_visited = true;
    Address variable = 0;
    const auto follow = [&](Chunk &target, Address slot) {
        // A hash table may keep only a pointer into the middle of its block.
        if (target.object && word_at(slot) != target.contents())
            return;
        if (target.has_spare_references() && !is_plain(target.object))
            visit(target.object, slot, variable);
        else if (target.block->family != python_object)
            heap.visit(target);
    };
    const Range own_file = file_around(address_of(&mode)).span();
    const Range allocator = file_around(reinterpret_cast<Address>(next.free)).span();
    for (Range segment : data_segments) {
        if (own_file.has(segment.start) || python_file.has(segment.start) ||
            allocator.has(segment.start))
            continue;
        heap.each_pointer(segment, [&](Chunk &target, Address slot) {
            variable = slot;
            follow(target, slot);
            heap.drain([&](Chunk &chunk) { heap.each_target(chunk, follow); });
        });
    }
}

} // namespace agent
