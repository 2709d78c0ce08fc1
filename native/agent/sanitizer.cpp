// Records the lifetimes that explain AddressSanitizer's reports, and hands each report
// to bindlab in a frozen copy.
#include "lifetimes.h"

extern "C" __attribute__((weak, visibility("default"))) void
__asan_set_error_report_callback(void (*)(const char *));

extern "C" __attribute__((weak, visibility("default"))) uintptr_t
__asan_region_is_poisoned(uintptr_t, size_t);

namespace agent {

static void report_fault(const char *report);

// The memory of a Python object: its block, and its C++ object's if that is elsewhere.
struct Extent {
    Range own, cpp;

    explicit Extent(const PyObject *object) : own(), cpp() {
        if (const Block *block = is_immortal(object) ? nullptr : block_of(object))
            own = {block_start_of(object), block_start_of(object) + block->size};
        const Library library = library_of(object->type);
        const Address start = library ? wrapped_by(object, library).object : 0;
        if (const Block *block = block_at(start))
            cpp = {start, start + block->size};
        else if (own.has(start))
            cpp = {start, own.end};
    }

    // The blocks that the first words of the C++ object point at count too.
    bool has(Address address) const {
        constexpr size_t most_bytes = 256;
        const Address end = std::min(cpp.end, cpp.start + most_bytes);
        for (Address slot = cpp.start; slot + sizeof slot <= end; slot += sizeof slot)
            if (const Block *block = block_at(word_at(slot));
                block && address - word_at(slot) < block->size)
                return true;
        return own.has(address) || cpp.has(address);
    }
};

// Looks in a C++ object, and in the last words of the blocks that the object points at.
static bool points_into(Range memory, const Extent &target, int depth) {
    constexpr size_t most_bytes = 512;
    const Address skipped = depth > 0 && memory.end - memory.start > most_bytes
                                ? (memory.end - memory.start - most_bytes) / 8 * 8
                                : 0;
    const Address end = std::min(memory.end, memory.start + skipped + most_bytes);
    for (Address slot = memory.start + skipped; slot + sizeof slot <= end;
         slot += sizeof slot) {
        const Address word = word_at(slot);
        const Block *block = depth < 2 ? block_at(word) : nullptr;
        if (target.has(word) ||
            (block && !block->is_pythons() &&
             points_into({word, word + block->size}, target, depth + 1)))
            return true;
    }
    return false;
}

static void note_origin(PyObject *wrapper, bool is_in_list, uint32_t site,
                        PyObject *const *all) {
    const Library library = library_of(wrapper->type);
    const Wrapped wrapped = library ? wrapped_by(wrapper, library) : Wrapped();
    if (!wrapped.object || Extent(wrapper).own.has(wrapped.object) ||
        lifetime_of(wrapper).origin.site)
        return;
    // An object that the call itself has allocated is the wrapper's own.
    const Block *block = block_at(wrapped.object);
    const bool is_new = block && block->is_counted && block->time == calls_begun;
    if (is_new && wrapped.relation != borrows)
        return;
    Origin origin = {site, wrapped.relation == owns, is_in_list, wrapper->type, {}};
    std::copy_n(all, counted_positions, origin.arguments);
    own_lifetime_of(wrapper).origin = origin;
}

static void note_lifetimes(uint32_t site, PyObject *const *arguments, size_t count,
                           PyObject *result) {
    constexpr ssize_t most_items = 256;
    const bool is_list =
        (result->type == &PyList_Type || result->type == &PyTuple_Type) &&
        length_of(result) > 0;
    PyObject *all[counted_positions] = {is_list ? items_of(result)[0] : result};
    std::copy_n(arguments, std::min(count, counted_positions - 1), all + 1);
    for (ssize_t at = 0; at < (is_list ? std::min(length_of(result), most_items) : 1);
         ++at)
        note_origin(is_list ? items_of(result)[at] : result, is_list, site, all);
    Use use = {site, 0, is_list, {}};
    for (size_t at = 0; at < counted_positions; ++at)
        use.types[at] = all[at] && library_of(all[at]->type) ? all[at]->type : nullptr;
    for (size_t nurse = 0; nurse < counted_positions; ++nurse)
        for (use.position = 1; use.types[nurse] && use.position < counted_positions;
             ++use.position)
            if (PyObject *argument = all[use.position];
                argument && argument != all[nurse] &&
                points_into(Extent(all[nurse]).cpp, Extent(argument), 0))
                own_lifetime_of(argument).use = use;
}

static void watch_sanitizer() {
    is_sanitized = open_lifetimes();
    __sanitizer_install_malloc_and_free_hooks(
        [](const volatile void *pointer, size_t size) {
            if (mode == recording)
                record_malloc(pointer, size, THIS_FRAME);
        },
        [](const volatile void *pointer) {
            if (mode == recording && !thread.is_in_hook)
                forget(pointer);
        });
    __asan_set_error_report_callback(report_fault);
}

} // namespace agent
