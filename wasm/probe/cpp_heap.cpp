// Reports the extension's heap blocks. The inspector frees them, some time later.
//
// Each has a gap after it, and none before: it has to stay a block that Pyodide's own
// free() accepts. The allocator's word before it is forbidden instead.
#include <algorithm>
#include <cerrno>
#include <cstring>
#include <malloc.h>
#include <utility>

#include "unwritten.h"
#include "wrap.h"

namespace bindlab_probe {

constexpr size_t block_header = sizeof(size_t);

static size_t with_gap(size_t size) {
    const size_t total = size + std::clamp<size_t>(size, 96, 2048);
    return total < size ? SIZE_MAX : total;
}

// The allocator's own, which counts the gap.
__attribute__((import_module("env"), import_name("malloc_usable_size"))) size_t
real_usable_size(void *block);

static void guard(void *block, size_t size, int family) {
    const uintptr_t end = address_of(block) + size;
    const size_t gap = real_usable_size(block) - size;
    fill(end, gap);
    mark(end, gap, forbidden);
    mark(address_of(block) - block_header, block_header, forbidden);
    bindlab_allocated(block, size, family);
}

static void *track(void *block, size_t size, int family) {
    if (block) {
        leave_unwritten(address_of(block), size);
        guard(block, size, family);
    }
    return block;
}

static void *allocate(size_t size, int family) {
    repair_heap();
    return track(emscripten_builtin_malloc(with_gap(size)), size, family);
}

// libc++ grows and frees a std::string inside Pyodide, where that cannot be seen. So a
// block of characters is followed only once it turns out to be a vector's.
static bool expects_text;
static void *last_text;

extern "C" void bindlab_expect_text() {
    expects_text = true;
}

BINDLAB_WRAP(void *, new_object, "_Znwm", (size_t size)) {
    repair_heap();
    const bool is_text = std::exchange(expects_text, false);
    void *block = real_new_object(with_gap(size));
    if (!is_text)
        return track(block, size, bindlab_by_new);
    mark(address_of(block), size, usable);
    return last_text = block;
}

BINDLAB_WRAP(void *, new_array, "_Znam", (size_t size)) {
    repair_heap();
    return track(real_new_array(with_gap(size)), size, bindlab_by_new_array);
}

// The second parameter is an alignment or std::nothrow.
#define BINDLAB_NEW_WITH(name, symbol, family)                                         \
    BINDLAB_WRAP(void *, name, symbol, (size_t size, size_t option)) {                 \
        repair_heap();                                                                 \
        return track(real_##name(with_gap(size), option), size, family);               \
    }

BINDLAB_NEW_WITH(new_aligned, "_ZnwmSt11align_val_t", bindlab_by_new)
BINDLAB_NEW_WITH(new_aligned_array, "_ZnamSt11align_val_t", bindlab_by_new_array)
BINDLAB_NEW_WITH(new_nothrow, "_ZnwmRKSt9nothrow_t", bindlab_by_new)
BINDLAB_NEW_WITH(new_nothrow_array, "_ZnamRKSt9nothrow_t", bindlab_by_new_array)

#define BINDLAB_DELETE(name, symbol, family, size, ...)                                \
    BINDLAB_WRAP(void, name, symbol, (void *block __VA_OPT__(, ) __VA_ARGS__)) {       \
        if (block)                                                                     \
            bindlab_released(block, family, size);                                     \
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
    repair_heap();
    return track(memalign(alignment, with_gap(size)), size, bindlab_by_malloc);
}

BINDLAB_WRAP(void *, aligned_alloc, "aligned_alloc", (size_t alignment, size_t size)) {
    return allocate_aligned(alignment, size);
}

BINDLAB_WRAP(int, posix_memalign, "posix_memalign",
             (void **block, size_t alignment, size_t size)) {
    return (*block = allocate_aligned(alignment, size)) ? 0 : ENOMEM;
}

static size_t size_without_gap(void *block) {
    size_t size = real_usable_size(block);
    while (size > 0 && mark_at(address_of(block) + size - 1) == forbidden)
        --size;
    return size;
}

extern "C" [[gnu::weak]] size_t malloc_usable_size(void *block) {
    return size_without_gap(block);
}

// Always moves, as any call of it may.
BINDLAB_WRAP(void *, realloc, "realloc", (void *block, size_t size)) {
    void *moved = allocate(size, bindlab_by_malloc);
    if (moved && block) {
        if (!has(block, freed))
            __asan_memmove(moved, block, std::min(size, size_without_gap(block)));
        bindlab_released(block, bindlab_by_malloc, 0);
    }
    return moved;
}

// Its elements end at `new_end`, and did at `old_end`. The inspector believes a mark
// only over the filler, since code that is not instrumented may have added elements.
static void resize_vector(uintptr_t old_end, uintptr_t new_end) {
    if (new_end > old_end)
        return mark(old_end, new_end - old_end, usable);
    const size_t size = std::min<size_t>(old_end - new_end, most_marked);
    fill(new_end, size);
    mark(new_end, size, forbidden);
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
    if (has(storage, block_start) && !has(storage, freed))
        resize_vector(address_of(old_end), address_of(new_end));
    bindlab_resized(storage, new_end, old_end);
}

void __sanitizer_annotate_double_ended_contiguous_container(const void *, const void *,
                                                            const void *old_begin,
                                                            const void *old_end,
                                                            const void *new_begin,
                                                            const void *new_end) {
    bindlab_resized(nullptr, old_begin, new_begin < old_end ? new_begin : old_end);
    bindlab_resized(nullptr, new_end > old_begin ? new_end : old_begin, old_end);
}
}

} // namespace bindlab_probe
