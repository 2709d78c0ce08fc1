// The live blocks as a sorted list, for the searches that follow pointers through the
// whole process.
#include "../history.h"

namespace agent {

struct Chunk {
    Address start;
    Block *block;
    // Set if the block is a Python object's.
    PyObject *object;
    // The references to that object that Python knows of.
    uint32_t known_references;
    bool is_visited, was_searched_unaligned, may_be_owned, has_lost_owner;

    // The collector's list runs through the words before an object, and holds nothing.
    Address contents() const { return object ? address_of(object) : start; }
    Address end() const { return start + block->size; }
    bool has_spare_references() const {
        return object && object->count > known_references;
    }
};

class Heap {
public:
    Pool<Chunk> chunks;

    // Gives null if there is no memory for the list.
    static Heap *get() {
        static Heap heap;
        static bool is_read;
        is_read = is_read || heap.read();
        return is_read ? &heap : nullptr;
    }

    // An empty array is pointed at from its end, and some pointers have tags in their
    // top bits.
    Chunk *chunk_around(Address word) const {
        const Address address = word % address_limit;
        if (!span.has(address))
            return nullptr;
        Chunk *after = std::upper_bound(
            chunks.begin(), chunks.end(), address,
            [](Address value, const Chunk &chunk) { return value < chunk.start; });
        Chunk &chunk = after[-1];
        return address >= chunk.contents() && address <= chunk.end() ? &chunk : nullptr;
    }

    // Visits the chunk that each word of a range points into, with the word's address.
    template <typename Visit> void each_pointer(Range range, Visit visit) const {
        guarded([&] {
            for (Address slot = range.start; slot + sizeof slot <= range.end;
                 slot += sizeof slot)
                if (Chunk *target = chunk_around(word_at(slot)))
                    visit(*target, slot);
        });
    }

    template <typename Visit> void each_target(const Chunk &chunk, Visit visit) const {
        if (chunk.object && is_plain(chunk.object) &&
            chunk.object->type != &PyCode_Type && chunk.object->type != &PyUnicode_Type)
            return;
        // A dead object that Python keeps for reuse still has its old pointers.
        if (chunk.block->family == python_object && !chunk.object &&
            is_dead_object(chunk))
            return;
        // An instance may have its dictionary before the collector's two words.
        if (chunk.contents() - chunk.start > 16)
            each_pointer({chunk.start, chunk.start + 16}, visit);
        each_pointer({chunk.contents(), chunk.end()}, visit);
    }

    void visit(Chunk &chunk) {
        if (!std::exchange(chunk.is_visited, true))
            pending[pending_count++] = &chunk;
    }

    template <typename Expand> void drain(Expand expand) {
        while (pending_count > 0)
            expand(*pending[--pending_count]);
    }

    void forget_visits() {
        for (Chunk &chunk : chunks)
            chunk.is_visited = false;
    }

private:
    static bool is_dead_object(const Chunk &chunk) {
        const auto *object = reinterpret_cast<PyObject *>(chunk.start + 16);
        return chunk.block->size >= 32 && is_type(address_of(object->type)) &&
               !is_immortal(object) && !library_of(object->type);
    }

    bool read() {
        size_t count = 0;
        each_block([&](Address, Block &) { ++count; });
        pending = static_cast<Chunk **>(reserve((count + 1) * sizeof *pending));
        if (!pending || !chunks.open(count) || count == 0)
            return false;
        each_block([&](Address start, Block &block) {
            chunks.add({start, &block, object_in(start, block), 0, false, false, false,
                        false});
        });
        span = {chunks.begin()->start, chunks.end()[-1].end() + 1};
        for (const Chunk &chunk : chunks)
            if (chunk.object && !is_plain(chunk.object))
                each_reference(chunk.object, [&](PyObject *target, PyObject *) {
                    ++chunk_around(address_of(target))->known_references;
                });
        return true;
    }

    Range span;
    Chunk **pending;
    size_t pending_count;
};

} // namespace agent
