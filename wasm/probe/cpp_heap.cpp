// Records the extension's heap blocks, and puts the freed ones in quarantine.
//
// A block has a gap after it, and none before, because Pyodide's own free() has to
// accept it. The allocator's word before the block is forbidden instead.
#include <algorithm>
#include <cerrno>
#include <cstring>
#include <malloc.h>
#include <new>
#include <utility>

#include "blocks.h"
#include "unwritten.h"
#include "wrap.h"

namespace bindlab_probe {

static size_t with_gap(size_t size) {
    const size_t total = size + std::clamp<size_t>(size, 96, 2048);
    return total < size ? SIZE_MAX : total;
}

static void guard(void *block, size_t size, int family) {
    const uintptr_t end = address_of(block) + size;
    const size_t gap = real_usable_size(block) - size;
    fill(end, gap);
    mark(end, gap, forbidden);
    mark(address_of(block) - block_header, block_header, forbidden);
    record_allocation(address_of(block), size, size + gap, family);
}

static void *track(void *block, size_t size, int family) {
    if (block) {
        leave_unwritten(address_of(block), size);
        guard(block, size, family);
    }
    return block;
}

static void *allocate(size_t size, int family) {
    return track(with_room([=] { return emscripten_builtin_malloc(with_gap(size)); }),
                 size, family);
}

// As `with_room`, for the forms of `new` that throw when they fail.
template <typename Allocate> static void *with_room_or_throw(Allocate allocate) {
    repair_heap();
    while (history->large_blocks.count > 0) {
        try {
            return with_room(allocate);
        } catch (const std::bad_alloc &) {
            if (history->large_blocks.count > 0)
                release_oldest(history->large_blocks);
        }
    }
    return allocate();
}

// Whether an address without a record is plainly a block that Pyodide's own libraries
// allocated, as they do for a std::string.
static bool is_pyodides_block(void *pointer) {
    // Further into a block, a record that is out of date is likelier than a fault.
    constexpr size_t nearby = 64;
    const uintptr_t address = address_of(pointer);
    if (address % 8 != 0 || address <= shared->stack_start + shared->stack_size ||
        is_local(address) || !is_in_memory(pointer, 1) || has(pointer, freed))
        return false;
    const size_t room = real_usable_size(pointer);
    if (room == 0 || !is_in_memory(pointer, room))
        return false;
    const Block *block = block_before(address, nearby);
    if (block && address - block->start < block->size)
        return false;
    PyObject *object = watched_before(address);
    return !object ||
           (is_in_memory(Py_TYPE(object), sizeof(PyTypeObject)) &&
            address - address_of(object) >= size_t(Py_TYPE(object)->tp_basicsize));
}

// `size` is 0 where the caller does not tell it.
static void release(void *pointer, int family, size_t size) {
    repair_heap();
    const Block *own = live_block_at(pointer);
    const bool is_plain = own ? own->family == family && (!size || size == own->size)
                              : is_pyodides_block(pointer);
    if (!is_plain && !(pointer = bindlab_suspect_free(pointer, family, size)))
        return;
    Block *block = record_release(pointer, by_pyodide);
    if (!block)
        return;
    block->is_outgrown =
        pointer == history->older_buffer && pointer != history->newer_buffer;
    if (const Death *death = current_death())
        block->death = *death;
    note_stack(block, true, false);
    retire(block);
}

// libc++ grows and frees a std::string inside Pyodide, where that cannot be seen. So a
// block of characters is followed only once it turns out to be a vector's.
static bool expects_text;
static void *last_text;

extern "C" void bindlab_expect_text() {
    expects_text = true;
}

BINDLAB_WRAP(void *, new_object, "_Znwm", (size_t size)) {
    const bool is_text = std::exchange(expects_text, false);
    void *block = with_room_or_throw([=] { return real_new_object(with_gap(size)); });
    if (!is_text)
        return track(block, size, bindlab_by_new);
    mark(address_of(block), size, usable);
    return last_text = block;
}

BINDLAB_WRAP(void *, new_array, "_Znam", (size_t size)) {
    return track(with_room_or_throw([=] { return real_new_array(with_gap(size)); }),
                 size, bindlab_by_new_array);
}

// The second parameter is an alignment or std::nothrow.
#define BINDLAB_NEW_WITH(name, symbol, family)                                         \
    BINDLAB_WRAP(void *, name, symbol, (size_t size, size_t option)) {                 \
        const auto allocate = [=] { return real_##name(with_gap(size), option); };     \
        return track(with_room_or_throw(allocate), size, family);                      \
    }

BINDLAB_NEW_WITH(new_aligned, "_ZnwmSt11align_val_t", bindlab_by_new)
BINDLAB_NEW_WITH(new_aligned_array, "_ZnamSt11align_val_t", bindlab_by_new_array)
BINDLAB_NEW_WITH(new_nothrow, "_ZnwmRKSt9nothrow_t", bindlab_by_new)
BINDLAB_NEW_WITH(new_nothrow_array, "_ZnamRKSt9nothrow_t", bindlab_by_new_array)

#define BINDLAB_DELETE(name, symbol, family, size, ...)                                \
    BINDLAB_WRAP(void, name, symbol, (void *block __VA_OPT__(, ) __VA_ARGS__)) {       \
        if (block)                                                                     \
            release(block, family, size);                                              \
    }

// clang-format off
BINDLAB_DELETE(free, "free", bindlab_by_malloc, 0)
BINDLAB_DELETE(delete_object, "_ZdlPv", bindlab_by_new, 0)
BINDLAB_DELETE(delete_sized, "_ZdlPvm", bindlab_by_new, size, size_t size)
BINDLAB_DELETE(delete_aligned, "_ZdlPvSt11align_val_t", bindlab_by_new, 0, size_t)
BINDLAB_DELETE(delete_sized_aligned, "_ZdlPvmSt11align_val_t", bindlab_by_new, size, size_t size, size_t)
BINDLAB_DELETE(delete_array, "_ZdaPv", bindlab_by_new_array, 0)
BINDLAB_DELETE(delete_sized_array, "_ZdaPvm", bindlab_by_new_array, 0, size_t)
BINDLAB_DELETE(delete_aligned_array, "_ZdaPvSt11align_val_t", bindlab_by_new_array, 0, size_t)
BINDLAB_DELETE(delete_sized_aligned_array, "_ZdaPvmSt11align_val_t", bindlab_by_new_array, 0, size_t, size_t)
// clang-format on

BINDLAB_WRAP(void *, malloc, "malloc", (size_t size)) {
    return allocate(size, bindlab_by_malloc);
}

BINDLAB_WRAP(void *, calloc, "calloc", (size_t count, size_t each)) {
    size_t size;
    void *block = __builtin_mul_overflow(count, each, &size)
                      ? nullptr
                      : allocate(size, bindlab_by_malloc);
    return block ? __asan_memset(block, 0, size) : nullptr;
}

static void *allocate_aligned(size_t alignment, size_t size) {
    return track(with_room([=] { return memalign(alignment, with_gap(size)); }), size,
                 bindlab_by_malloc);
}

BINDLAB_WRAP(void *, aligned_alloc, "aligned_alloc", (size_t alignment, size_t size)) {
    return allocate_aligned(alignment, size);
}

BINDLAB_WRAP(int, posix_memalign, "posix_memalign",
             (void **block, size_t alignment, size_t size)) {
    return (*block = allocate_aligned(alignment, size)) ? 0 : ENOMEM;
}

static size_t size_without_gap(void *block) {
    if (const Block *own = live_block_at(block))
        return own->size;
    size_t size = real_usable_size(block);
    while (size > 0 && mark_at(address_of(block) + size - 1) == forbidden)
        --size;
    return size;
}

extern "C" [[gnu::weak]] size_t malloc_usable_size(void *block) {
    return size_without_gap(block);
}

// The block always moves, as it may in any call of realloc.
BINDLAB_WRAP(void *, realloc, "realloc", (void *block, size_t size)) {
    void *moved = allocate(size, bindlab_by_malloc);
    if (moved && block) {
        if (!has(block, freed))
            __asan_memmove(moved, block, std::min(size, size_without_gap(block)));
        release(block, bindlab_by_malloc, 0);
    }
    return moved;
}

// The vector's elements end at `new_end`, and did at `old_end`. The inspector believes
// a mark only over the filler, since code that is not instrumented may have added
// elements.
static void resize_vector(uintptr_t old_end, uintptr_t new_end) {
    if (new_end > old_end)
        return mark(old_end, new_end - old_end, usable);
    const size_t size = old_end - new_end;
    discard_tripwires(new_end, size, false);
    fill(new_end, size);
    mark(new_end, size, forbidden);
}

// The range is empty unless elements were removed.
static void vacate(const void *from, const void *to) {
    const size_t size = address_of(to) - address_of(from);
    if (from && from < to && flags_within(address_of(from), size) & lent)
        bindlab_vacated(from, size);
}

extern "C" {

// libc++ reports each change in the size of a vector or a deque.
void __sanitizer_annotate_contiguous_container(void *storage, const void *storage_end,
                                               const void *old_end,
                                               const void *new_end) {
    if (storage == last_text && old_end == storage_end)
        guard(std::exchange(last_text, nullptr),
              address_of(storage_end) - address_of(storage), bindlab_by_new);
    // The storage of another allocator may be used again unseen.
    if (Block *block = live_block_at(storage)) {
        block->is_vector = true;
        resize_vector(address_of(old_end), address_of(new_end));
    }
    if (storage)
        history->older_buffer = std::exchange(history->newer_buffer, storage);
    vacate(new_end, old_end);
}

void __sanitizer_annotate_double_ended_contiguous_container(const void *, const void *,
                                                            const void *old_begin,
                                                            const void *old_end,
                                                            const void *new_begin,
                                                            const void *new_end) {
    vacate(old_begin, new_begin < old_end ? new_begin : old_end);
    vacate(new_end > old_begin ? new_end : old_begin, old_end);
}
}

} // namespace bindlab_probe
