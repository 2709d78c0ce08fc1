// Finds the blocks and the Python objects that bound calls answer for, and that nothing
// points at. No types are needed, since each word that could be a pointer counts as
// one.
#include "../events.h"
#include "../history.h"

namespace agent {

// The copy's own frames lie below this address.
static Address stack_in_use;

// Visits the private, writable mappings that no file backs, apart from malloc's own.
template <typename Visit> static bool each_anonymous_mapping(Visit visit) {
    constexpr size_t capacity = size_t(1) << 26, arena_size = size_t(1) << 26;
    // A sanitizer maps terabytes for its own marks.
    constexpr size_t largest = size_t(1) << 36;
    char *text = static_cast<char *>(reserve(capacity));
    const int file = open("/proc/self/maps", O_RDONLY);
    if (!text || file < 0)
        return false;
    size_t length = 0;
    for (ssize_t more; (more = read(file, text + length, capacity - length - 1)) > 0;)
        length += more;
    close(file);
    for (char *line = text, *end; (end = strchr(line, '\n')); line = end + 1) {
        *end = 0;
        Range range;
        range.start = strtoul(line, &line, 16);
        range.end = strtoul(line + 1, &line, 16);
        const bool is_arena =
            range.start % arena_size == 0 && is_heap_page(range.start);
        if (starts_with(line, " rw") && line[4] == 'p' && !strchr(line, '/') &&
            !strstr(line, "[heap]") && !is_arena && range.end - range.start <= largest)
            visit(range);
    }
    return true;
}

class LossFinder {
public:
    explicit LossFinder(Heap &heap) : heap(heap) {}

    // Visits each loss after its parts, which are all that only the loss leads to.
    template <typename Part, typename Loss> bool list(Part on_part, Loss on_loss) {
        heap.forget_visits();
        if (!visit_roots())
            return false;
        visit_packed();
        visit_garbage();
        visit_other_codes_blocks();
        for (Chunk &chunk : heap.chunks)
            if (!chunk.is_visited)
                heap.each_target(chunk, [&](Chunk &target, Address slot) {
                    target.has_lost_owner |=
                        &target != &chunk && word_at(slot) - target.contents() <= 16;
                });
        Pool<Chunk *> lost;
        if (!lost.open(heap.chunks.size()))
            return false;
        for (Chunk &chunk : heap.chunks)
            if (!chunk.is_visited && is_suspect(chunk))
                lost.add(&chunk);
        // In a cycle every block has an owner, and the one from the first site is taken
        // for the root.
        const auto rank = [](const Chunk *chunk) {
            return std::pair(chunk->has_lost_owner, chunk->block->site);
        };
        std::sort(lost.begin(), lost.end(),
                  [=](Chunk *one, Chunk *other) { return rank(one) < rank(other); });
        for (Chunk *root : lost) {
            if (root->is_visited)
                continue;
            heap.visit(*root);
            heap.drain([&](Chunk &part) {
                on_part(part);
                heap.each_target(part, [&](Chunk &target, Address) {
                    // A stale pointer in one loss may lead to the next.
                    if (target.block->site != root->block->site ||
                        root->has_lost_owner || target.block->time == root->block->time)
                        heap.visit(target);
                });
            });
            on_loss(*root);
        }
        return true;
    }

    // A wrapper is listed in its library's registry, so the rules about leaks explain
    // it.
    static bool is_suspect(const Block &block) {
        return block.is_suspect && !(block.is_pythons() && block.is_bound) &&
               block.time > calls_before_fork;
    }

private:
    static bool is_suspect(const Chunk &chunk) {
        return is_suspect(*chunk.block) && (chunk.object || !chunk.block->is_pythons());
    }

    void visit_reachable() {
        heap.drain([this](Chunk &chunk) {
            heap.each_target(chunk,
                             [this](Chunk &target, Address) { heap.visit(target); });
        });
    }

    void visit_from(Range range) {
        heap.each_pointer(range,
                          [this](Chunk &target, Address) { heap.visit(target); });
    }

    // Stacks, thread-local variables and other allocators' arenas are all such
    // mappings.
    void visit_mapping(Range mapping, const Range *own, const Range *own_end) {
        const Address page_size = getpagesize();
        if (mapping.has(stack_in_use))
            mapping.start = stack_in_use - stack_in_use % page_size;
        for (Address page = mapping.start; page < mapping.end; page += page_size) {
            const Range *after =
                std::upper_bound(own, own_end, page, [](Address value, Range range) {
                    return value < range.start;
                });
            if (after != own && after[-1].has(page))
                page = (after[-1].end - 1) / page_size * page_size;
            else if (!is_heap_page(page) && !heap.chunk_around(page))
                visit_from(
                    {std::max(page, stack_in_use - page < page_size ? stack_in_use : 0),
                     page + page_size});
        }
    }

    bool visit_roots() {
        const Range own_file = file_around(address_of(&mode)).span();
        for (Range segment : data_segments)
            if (!own_file.has(segment.start))
                visit_from(segment);
        Range *own_end = nullptr;
        const bool is_read = each_anonymous_mapping([&](Range mapping) {
            if (!own_end) {
                own_ranges[own_range_count++] = own_file;
                own_end = own_ranges + own_range_count;
                std::sort(own_ranges, own_end, [](Range one, Range other) {
                    return one.start < other.start;
                });
            }
            visit_mapping(mapping, own_ranges, own_end);
        });
        visit_reachable();
        return is_read;
    }

    // A packed structure may have a pointer at any offset. Looking there is slow, so it
    // is done only in the blocks of bound calls, and only while some suspect is
    // unreached.
    void visit_packed() {
        const auto is_unreached = [](Chunk &chunk) {
            return !chunk.is_visited && is_suspect(chunk);
        };
        for (bool has_looked = true;
             has_looked &&
             std::any_of(heap.chunks.begin(), heap.chunks.end(), is_unreached);) {
            has_looked = false;
            for (Chunk &chunk : heap.chunks) {
                if (!chunk.is_visited || !chunk.block->is_counted ||
                    chunk.block->is_pythons() ||
                    std::exchange(chunk.was_searched_unaligned, true))
                    continue;
                has_looked = true;
                visit_unaligned(chunk);
            }
            visit_reachable();
        }
    }

    void visit_unaligned(const Chunk &chunk) {
        // A larger block is numbers, as a rule.
        constexpr size_t most_bytes = 1 << 20;
        const Address end = std::min(chunk.end(), chunk.start + most_bytes);
        for (Address slot = chunk.start; slot + sizeof slot <= end; ++slot)
            if (slot % sizeof slot && block_at(word_at(slot)))
                if (Chunk *target = heap.chunk_around(word_at(slot)))
                    heap.visit(*target);
    }

    // An unreached object is garbage that the collector has yet to free, unless an
    // object with a reference to spare leads to it.
    void visit_garbage() {
        mark_what_is_owned_by([](const Chunk &chunk) {
            return chunk.object ? chunk.has_spare_references() : is_suspect(chunk);
        });
        for (Chunk &chunk : heap.chunks)
            if (chunk.object && !chunk.may_be_owned)
                heap.visit(chunk);
        visit_reachable();
    }

    // Other code is taken to know its own blocks, unless a suspect leads to them.
    void visit_other_codes_blocks() {
        mark_what_is_owned_by([](const Chunk &chunk) { return is_suspect(chunk); });
        for (Chunk &chunk : heap.chunks)
            if (!chunk.may_be_owned)
                heap.visit(chunk);
        visit_reachable();
    }

    // Looks only at what has not been reached. A type, a module or a function is never
    // a part of what points at it.
    template <typename IsOwner> void mark_what_is_owned_by(IsOwner is_owner) {
        for (Chunk &chunk : heap.chunks)
            if ((chunk.may_be_owned = !chunk.is_visited && is_owner(chunk)))
                heap.visit(chunk);
        heap.drain([this](Chunk &chunk) {
            chunk.may_be_owned = true;
            heap.each_target(chunk, [this](Chunk &target, Address) {
                const PyObject *object = target.object;
                if (!object || !(is_class(object) || object->type == &PyModule_Type ||
                                 object->type == &PyFunction_Type))
                    heap.visit(target);
            });
        });
        for (Chunk &chunk : heap.chunks)
            chunk.is_visited &= !chunk.may_be_owned;
    }

    Heap &heap;
};

} // namespace agent
