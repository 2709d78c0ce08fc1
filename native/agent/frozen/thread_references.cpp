// Lists the Python objects that threads which outlive Python's exit may still hold.
#include "../threads/thread_states.h"

namespace agent {

// A `std::thread` has its function in a block, whose captures may be in further blocks.
template <typename Visit>
static void each_object_behind(Range words, int depth, Visit visit) {
    constexpr size_t most_bytes = 512;
    for (Address slot = words.start; slot + sizeof slot <= words.end;
         slot += sizeof slot) {
        const Address word = word_at(slot);
        const Block *block = block_at(word);
        if (object_at(word))
            visit(word);
        else if (block && !block->is_pythons() && depth > 0)
            each_object_behind({word, word + std::min<size_t>(block->size, most_bytes)},
                               depth - 1, visit);
    }
}

// Visits each reference with the site of the call that started its thread, if C++ did.
template <typename Visit> static void each_thread_reference(Visit visit) {
    constexpr size_t most_stack_bytes = 32 << 10;
    for (size_t at = 1; frame_references.items && at <= frame_references.size(); ++at)
        if (object_at(frame_references[at].object))
            visit(frame_references[at], 0);
    each_thread([&](ThreadState &each) {
        const Range top = {
            std::max(each.stack.start, each.stack.end - most_stack_bytes),
            each.stack.end};
        if (each.site)
            guarded([&] {
                each_object_behind(top, 2, [&](Address object) {
                    visit(FrameReference{object, each.id, 0, 0, true}, each.site);
                });
            });
    });
}

} // namespace agent
