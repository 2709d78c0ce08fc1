// Finds the blocks and the Python objects that nothing points at, once Python has
// exited. No types are needed, since each word that could be a pointer counts as one.
#include <unistd.h>

#include "heap_layout.h"
#include "unwritten.h"

namespace bindlab_probe {

// A block or an object that is lost, with all that only it leads to.
struct Loss {
    // One of these two is set.
    Block *block;
    PyObject *object;
    uint32_t birth_site, birth_call;
    // All its bytes, and those of them that are in the extension's own blocks.
    size_t bytes, block_bytes;
    // A freed block that still points at it, and where in that block the pointer is.
    Block *last_holder;
    uintptr_t last_slot;
    uint32_t is_in_cycle;
};

class LossFinder {
public:
    // Each loss has a row of null and an address for each of its parts, and then a row
    // of its record. Gives false if the heap could not be walked.
    bool list() {
        if (!read_heap())
            return false;
        find_what_may_be_owned();
        visit_reachable();
        // Python's memory has so many numbers that one often equals a lost block's
        // address. So where nearly all of a kind are lost, the others are kept only by
        // a pointer to their start from the extension's own memory.
        if (flag_kinds(&Chunk::is_doubted, &Chunk::is_visited, 8))
            visit_reachable();
        list_unreached();
        return true;
    }

    ~LossFinder() {
        free_own(chunks.items);
        free_own(pending.items);
    }

private:
    // With 32 bits, many numbers look like an address somewhere in a large block. So a
    // word of other code's counts as a pointer only if it is this near a block's start.
    static constexpr size_t near_start = 64;

    struct Chunk {
        uintptr_t start;
        size_t size;
        Block *block;
        // Set if the chunk is a Python object's.
        PyObject *object;
        Block *last_holder;
        uintptr_t last_slot;
        // The chunk is the extension's block, or an object that a call answers for. The
        // rest of the heap is other code's, which is taken to know its own blocks.
        bool is_suspect;
        bool may_be_owned, has_lost_owner, is_visited, is_doubted, is_usually_root;

        // The collector's list runs through the words before an object, and holds none.
        uintptr_t contents() const { return object ? address_of(object) : start; }

        // The end of what may be pointers. The rest of a chunk has stale ones.
        uintptr_t end() const {
            if (object && PyTuple_CheckExact(object)) {
                // Other memory may look like a tuple, with any word for its length.
                const size_t length = std::min<size_t>(Py_SIZE(object), size);
                return std::min<uintptr_t>(
                    address_of(&PyTuple_GET_ITEM(object, 0) + length), start + size);
            }
            const bool is_plain =
                object &&
                (PyFloat_CheckExact(object) || PyLong_CheckExact(object) ||
                 PyBytes_CheckExact(object) ||
                 (PyUnicode_CheckExact(object) && PyUnicode_IS_COMPACT_ASCII(object)));
            return is_plain ? contents() : start + size;
        }

        uint32_t call() const { return block ? block->in_call : birth_of(object).call; }

        // Suspects are alike if one function made them, with one type or about one
        // size.
        uint64_t kind() const {
            return block ? combine(combine(1, block->allocation.function),
                                   __builtin_clz(size | 1))
                         : combine(combine(2, history->birth_functions
                                                  .items[birth_of(object).site]),
                                   address_of(Py_TYPE(object)));
        }
    };

    // A block of pointers is no object, since its first word is too large for a count.
    static PyObject *object_in(uintptr_t start, size_t size) {
        for (size_t header : header_sizes) {
            auto *object = reinterpret_cast<PyObject *>(start + header);
            if (header + sizeof *object <= size && Py_REFCNT(object) > 0 &&
                !_Py_IsImmortal(object) && has_type(address_of(Py_TYPE(object))) &&
                (birth_of(object) ||
                 (uintptr_t(Py_REFCNT(object)) < shared->stack_start &&
                  (header > 0) == PyType_IS_GC(Py_TYPE(object)))))
                return object;
        }
        return nullptr;
    }

    // The inspector allocates these three itself, so they have no tag.
    static bool is_probes(uintptr_t start, size_t size) {
        return *reinterpret_cast<const uint64_t *>(start) == own_tag ||
               start == address_of(shared) || start == address_of(marks) ||
               shared->frames_start - start < size;
    }

    // Emscripten keeps the file of each module that it has loaded.
    static bool is_module_file(uintptr_t start) {
        return word_at(start) == 0x6d736100 && word_at(start + 4) == 1;
    }

    // pybind11 leaves a weak reference for its callback to free. The exit clears those
    // to built-in types without calling back, and until then the type pointed at them.
    static bool awaits_callback(PyObject *object) {
        return PyWeakref_CheckRefExact(object) &&
               reinterpret_cast<PyWeakReference *>(object)->wr_callback;
    }

    void add_chunk(uintptr_t start, size_t room) {
        const auto *pointer = reinterpret_cast<const void *>(start);
        if (is_probes(start, room) || is_module_file(start) || has(pointer, freed))
            return;
        Block *block = live_block_at(pointer);
        // Code that is not instrumented may have freed the block, and allocated
        // another.
        if (block && !(room > block->size &&
                       (block->is_damaged || holds_filler(start + room - 1))))
            block = nullptr;
        // Python's frees during the exit only flag their blocks as stale.
        if (!block && has(pointer, stale) && !has(pointer, watched))
            return;
        PyObject *object = block ? nullptr : object_in(start, room);
        Chunk chunk = {};
        chunk.start = start;
        chunk.size = block ? block->size : room;
        chunk.block = block;
        chunk.object = object;
        chunk.is_suspect =
            block || (object && birth_of(object) && !awaits_callback(object));
        chunks.push(chunk);
    }

    // The blocks are walked by their sizes.
    bool read_heap() {
        constexpr uintptr_t end_marker = 64;
        const uintptr_t end = address_of(sbrk(0));
        // The list must not move while the heap is being walked.
        for (const bool is_counting : {true, false}) {
            size_t count = 0;
            uintptr_t at = first_block();
            const uintptr_t last = is_counting ? end : address_of(sbrk(0));
            for (size_t size; at < last && last - at > end_marker;
                 at += size, ++count) {
                const BlockHeader header(at);
                if ((size = header.size()) < BlockHeader::smallest_size ||
                    size > last - at + 2 * block_header)
                    return false;
                if (!is_counting && header.is_in_use())
                    add_chunk(at, size - block_header);
            }
            if (is_counting && !chunks.reserve(count + 2))
                return false;
        }
        return true;
    }

    // A pool of the extension's may keep only pointers into the middle of its blocks.
    static bool is_extensions(const Chunk &chunk) {
        return chunk.block ||
               std::any_of(
                   history->module_data.begin(), history->module_data.end(),
                   [&](uintptr_t data) { return data - chunk.start < chunk.size; });
    }

    // The chunk that an address is in, at most `depth` bytes from its start.
    Chunk *chunk_around(uintptr_t address, size_t depth) {
        if (address < shared->stack_start ||
            !is_in_memory(reinterpret_cast<void *>(address), 0))
            return nullptr;
        Chunk *after = std::upper_bound(
            chunks.begin(), chunks.end(), address,
            [](uintptr_t value, const Chunk &chunk) { return value < chunk.start; });
        if (after == chunks.begin())
            return nullptr;
        Chunk &chunk = after[-1];
        // An empty array is pointed at from its end.
        if (address < chunk.contents() || address - chunk.start > chunk.size)
            return nullptr;
        // A vector always keeps the start of its block.
        if (chunk.block && chunk.block->is_vector)
            depth = 0;
        const size_t offset = address - chunk.contents();
        return offset <= depth &&
                       (offset % 4 == 0 || (depth > near_start && offset < near_start))
                   ? &chunk
                   : nullptr;
    }

    template <typename Visit>
    void each_pointer(uintptr_t from, uintptr_t to, size_t depth, Visit visit) {
        for (uintptr_t slot = from; slot + sizeof slot <= to; slot += sizeof slot)
            if (Chunk *target = chunk_around(word_at(slot), depth))
                visit(*target, slot);
    }

    template <typename Visit>
    void each_target(Chunk &chunk, size_t depth, Visit visit) {
        each_pointer(chunk.contents(), chunk.end(), depth,
                     [&](Chunk &target, uintptr_t slot) {
                         if (&target != &chunk)
                             visit(target, word_at(slot));
                     });
    }

    void visit(Chunk &chunk) {
        if (!std::exchange(chunk.is_visited, true))
            pending.push(&chunk);
    }

    template <typename Expand> void drain(Expand expand) {
        while (pending.size > 0)
            expand(*pending.items[--pending.size]);
    }

    // Other code's chunks are roots, unless a suspect leads to them. A type, a module
    // or a function is never a part of what points at it.
    void find_what_may_be_owned() {
        for (Chunk &chunk : chunks)
            if (chunk.is_suspect)
                visit(chunk);
        drain([this](Chunk &chunk) {
            each_target(chunk, near_start, [this](Chunk &target, uintptr_t) {
                PyObject *object = target.object;
                if (object && (PyType_Check(object) || PyModule_CheckExact(object) ||
                               PyFunction_Check(object)))
                    return;
                target.may_be_owned = true;
                visit(target);
            });
        });
    }

    void visit_reachable() {
        const auto visit_from_other_code = [this](Chunk &target, uintptr_t) {
            if (!target.is_doubted)
                visit(target);
        };
        const auto visit_from_extension = [this](Chunk &target, uintptr_t pointer) {
            if (!target.is_doubted || pointer - target.contents() <= near_start)
                visit(target);
        };
        for (Chunk &chunk : chunks)
            chunk.is_visited = false;
        // Pyodide's variables come before its stack.
        each_pointer(first_address, shared->stack_start, 0, visit_from_other_code);
        for (Chunk &chunk : chunks)
            if (!chunk.is_suspect && !chunk.may_be_owned)
                visit(chunk);
        drain([&](Chunk &chunk) {
            // A packed structure may have a pointer at any offset.
            const bool is_own = is_extensions(chunk);
            for (size_t shift = 1; is_own && shift < sizeof(void *); ++shift)
                each_pointer(chunk.start + shift, chunk.end(), 0,
                             visit_from_other_code);
            if (is_own || chunk.is_suspect)
                each_target(chunk, is_own ? SIZE_MAX : near_start,
                            visit_from_extension);
            else
                each_target(chunk, near_start, visit_from_other_code);
        });
    }

    // Sets a flag on the suspects of each kind in which `is_exception` holds for some,
    // but for at most one in `rarity`. Gives whether there was such a kind.
    bool flag_kinds(bool Chunk::*flag, bool Chunk::*is_exception, size_t rarity) {
        List<std::pair<uint64_t, Chunk *>> suspects = {};
        for (Chunk &chunk : chunks)
            if (chunk.is_suspect)
                suspects.push({chunk.kind(), &chunk});
        std::sort(suspects.begin(), suspects.end());
        bool has_flagged = false;
        for (auto *first = suspects.begin(), *end = first; first != suspects.end();
             first = end) {
            size_t exceptions = 0;
            for (; end != suspects.end() && end->first == first->first; ++end)
                exceptions += end->second->*is_exception;
            if (exceptions == 0 || size_t(end - first) < rarity * exceptions)
                continue;
            has_flagged = true;
            std::for_each(first, end, [=](auto &each) { each.second->*flag = true; });
        }
        free_own(suspects.items);
        return has_flagged;
    }

    // `new T[n]` may give an address after the count that it keeps.
    static bool is_start(const Chunk &chunk, uintptr_t pointer) {
        const bool is_array =
            chunk.block && chunk.block->family == bindlab_by_new_array;
        return pointer - chunk.contents() <= (is_array ? 8 : 0);
    }

    static bool is_capsule(const Block *freed) {
        return freed && freed->family == by_python &&
               PyCapsule_CheckExact(freed->death.object);
    }

    void find_last_holders(const Quarantine &quarantine) {
        Block *holder = quarantine.oldest;
        for (size_t at = 0; at < quarantine.count; ++at, holder = holder->next)
            each_pointer(holder->start, holder->start + holder->size, near_start,
                         [=](Chunk &target, uintptr_t slot) {
                             // A block that died with a Python object says the most,
                             // and a capsule more than the array that it was for.
                             if (is_start(target, word_at(slot)) &&
                                 holder->death.serial &&
                                 !is_capsule(target.last_holder)) {
                                 target.last_holder = holder;
                                 target.last_slot = slot;
                             }
                         });
    }

    void list_loss(Chunk &root) {
        const Birth birth = root.object ? birth_of(root.object) : Birth();
        Loss loss = {
            root.block, root.object,      birth.site,     birth.call,         0,
            0,          root.last_holder, root.last_slot, root.has_lost_owner};
        visit(root);
        drain([&](Chunk &chunk) {
            loss.bytes += chunk.size;
            loss.block_bytes += chunk.block ? chunk.size : 0;
            bindlab_row(nullptr, reinterpret_cast<void *>(chunk.contents()));
            each_target(chunk, near_start, [&](Chunk &target, uintptr_t) {
                if (!target.is_usually_root || target.call() == root.call())
                    visit(target);
            });
        });
        bindlab_row(&loss, nullptr);
    }

    void list_unreached() {
        List<Chunk *> lost = {};
        for (Chunk &chunk : chunks)
            if (chunk.is_suspect && !chunk.is_visited)
                lost.push(&chunk);
        if (lost.size == 0)
            return;
        find_last_holders(history->small_blocks);
        for (Chunk &chunk : chunks)
            if (!chunk.is_visited)
                each_target(chunk, near_start, [](Chunk &target, uintptr_t pointer) {
                    target.has_lost_owner |= is_start(target, pointer);
                });
        // Where most of a kind have no owner, a pointer to one from another call's loss
        // is taken to be stale.
        flag_kinds(&Chunk::is_usually_root, &Chunk::has_lost_owner, 2);
        // In a cycle every block has an owner, and the oldest is taken for the root.
        const auto rank = [](const Chunk *chunk) {
            return std::pair(chunk->has_lost_owner && !chunk->is_usually_root,
                             chunk->block ? chunk->block->serial : UINT32_MAX);
        };
        std::sort(lost.begin(), lost.end(),
                  [=](Chunk *one, Chunk *other) { return rank(one) < rank(other); });
        for (Chunk *chunk : lost)
            if (!chunk->is_visited)
                list_loss(*chunk);
        free_own(lost.items);
    }

    // In the order of their addresses.
    List<Chunk> chunks = {};
    List<Chunk *> pending = {};
};

static bool list_losses() {
    return LossFinder().list();
}

} // namespace bindlab_probe
