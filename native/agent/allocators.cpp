// Keeps the records of blocks, by standing in for malloc and around Python's
// allocators.
#include <dlfcn.h>
#include <errno.h>

#include "lifetimes.h"

#define EXPORTED extern "C" __attribute__((visibility("default")))
#define THIS_FRAME agent::address_of(__builtin_frame_address(0))
#define CALLER agent::address_of(__builtin_return_address(0))

// AddressSanitizer has a `new` of its own, and tells of every block through these
// hooks.
extern "C" __attribute__((weak, visibility("default"))) int
__sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void *, size_t),
                                          void (*)(const volatile void *));

namespace agent {

// The agent is idle in a program that is no Python, and in a frozen copy.
static enum { undecided, idle, recording, frozen } mode;
// Set if the agent's own malloc keeps the records.
static bool records_malloc;

static void decide_mode();
static void on_first_object();

// Each word of a dying bound object that points at a suspect may have been its last.
static void note_outliving(Address start, const Block &dying) {
    constexpr size_t most_bytes = 256;
    Address object = start;
    PyTypeObject *type = functions[sites[dying.site].function].makes;
    if (dying.family == python_object) {
        // The record of a wrapper has the offset of its C++ object, and not a time.
        object += dying.time;
        if (!dying.had_owning_wrapper)
            return;
    }
    const Address end = std::min(start + dying.size, object + most_bytes);
    for (Address slot = object; slot + sizeof slot <= end; slot += sizeof slot) {
        Block *target = block_at(word_at(slot));
        if (!target || !target->is_suspect || target->is_pythons())
            continue;
        target->has_outlived_holder = true;
        sites[target->site].last_holder = type;
        sites[target->site].last_offset = slot - object;
    }
}

static void forget(const volatile void *pointer) {
    Block *block = block_at(address_of(pointer));
    if (!block)
        return;
    if (block->is_bound)
        note_outliving(address_of(pointer), *block);
    if (is_sanitized)
        bury(address_of(pointer), *block);
    stop_counting(*block);
    *block = {};
}

static void record(const volatile void *pointer, size_t size, Family family,
                   Address frame) {
    const Address start = address_of(pointer);
    Block *block = start ? record_for(start) : nullptr;
    if (!block)
        return;
    stop_counting(*block);
    Block fresh = {};
    fresh.size = size;
    fresh.family = family;
    fresh.is_in_upper_half = start % granule != 0;
    fresh.is_of_import = thread.imports > 0;
    *block = fresh;
    if (!thread.call.site)
        return;
    thread.is_in_hook = true;
    blame(*block, site_of_allocation(frame, size), thread.call.time);
    thread.is_in_hook = false;
    if (!block->is_pythons())
        thread.recent[thread.allocations++ % std::size(thread.recent)] = ~start;
}

static void watch_python_allocators();

static void record_malloc(const volatile void *pointer, size_t size, Address frame) {
    if (thread.is_in_hook)
        return;
    // PYTHONMALLOC and -X dev replace the hooks as Python starts, before its first
    // object.
    if (thread.is_starting_python)
        watch_python_allocators();
    if (thread.family)
        record(pointer, size, thread.family, thread.frame_of_new);
    else
        record(pointer, size, by_malloc, frame);
    thread.family = no_block;
}

static struct {
    void *(*malloc)(size_t);
    void *(*calloc)(size_t, size_t);
    void *(*realloc)(void *, size_t);
    void *(*memalign)(size_t, size_t);
    int (*posix_memalign)(void **, size_t, size_t);
    void (*free)(void *);
} next;

template <typename Pointer> static void find_next(Pointer &pointer, const char *name) {
    pointer = reinterpret_cast<Pointer>(dlsym(RTLD_NEXT, name));
}

// Serves dlsym while the real malloc is being looked up, and a frozen copy, in which
// another thread may have left the real one locked. Nothing here is ever freed.
static struct {
    alignas(16) char first_bytes[4096];
    char *start = first_bytes;
    size_t capacity = sizeof first_bytes, used = 0;

    void *allocate(size_t size) {
        const size_t step = 16 + (size + 15) / 16 * 16;
        if (size > capacity || used + step > capacity)
            return nullptr;
        char *block = start + (used += step) - step + 16;
        reinterpret_cast<size_t *>(block)[-1] = size;
        return block;
    }

    bool has(const void *pointer) const {
        return address_of(pointer) - address_of(start) < capacity;
    }
} spare_heap;

static bool uses_spare_heap() {
    static bool is_looking_up;
    if (__builtin_expect(mode == undecided, false)) {
        if (is_looking_up)
            return true;
        is_looking_up = true;
        find_next(next.malloc, "malloc");
        find_next(next.calloc, "calloc");
        find_next(next.realloc, "realloc");
        find_next(next.memalign, "memalign");
        find_next(next.posix_memalign, "posix_memalign");
        find_next(next.free, "free");
        decide_mode();
    }
    return mode == frozen;
}

static size_t enlarged(size_t size) {
    return records_malloc ? std::max(size, smallest_block) : size;
}

// What a block's earlier owner left in it would be taken for pointers. A large block
// comes clean from the kernel, and may never be touched.
static void *cleared(void *pointer, size_t size) {
    constexpr size_t largest = 128 << 10;
    return pointer && records_malloc && size <= largest ? memset(pointer, 0, size)
                                                        : pointer;
}

// The record goes before the block does, since another thread may get the block at
// once.
template <typename Resize, typename Record>
static void *resize_block(void *old, Resize resize, Record record_new) {
    Block *block = block_at(address_of(old));
    const Block earlier = block ? *block : Block();
    if (block) {
        stop_counting(*block);
        *block = {};
    }
    void *moved = resize();
    if (moved) {
        record_new(moved);
    } else if (block) {
        *block = earlier;
        block->is_counted = false;
    }
    return moved;
}

// Python takes its large blocks from malloc, which must not record them a second time.
template <AllocatorDomain domain, Family family> struct PythonAllocator {
    static inline PyMemAllocatorEx inner;

    template <typename Call> static auto unrecorded(Call call) {
        if (!thread.has_gil)
            report_missing_gil("", 0, nullptr);
        const bool was_in_hook = thread.is_in_hook;
        thread.is_in_hook = true;
        void *pointer = call();
        thread.is_in_hook = was_in_hook;
        return pointer;
    }

    static void *recorded(void *pointer, size_t size, Address frame) {
        if (family == python_object && thread.is_starting_python)
            on_first_object();
        if (mode == recording && !thread.is_in_hook)
            record(pointer, size, family, frame);
        return pointer;
    }

    static void *malloc(void *, size_t size) {
        void *pointer =
            unrecorded([=] { return inner.malloc(inner.context, enlarged(size)); });
        return recorded(cleared(pointer, size), size, THIS_FRAME);
    }

    static void *calloc(void *, size_t count, size_t size) {
        const size_t bytes = count * size;
        return recorded(
            unrecorded([=] { return inner.calloc(inner.context, 1, enlarged(bytes)); }),
            bytes, THIS_FRAME);
    }

    static void *realloc(void *, void *old, size_t size) {
        const Address frame = THIS_FRAME;
        return resize_block(
            old,
            [=] {
                return unrecorded(
                    [=] { return inner.realloc(inner.context, old, enlarged(size)); });
            },
            [=](void *moved) { recorded(moved, size, frame); });
    }

    static void free(void *, void *pointer) {
        if (mode == frozen)
            return;
        forget(pointer);
        unrecorded([=] { return inner.free(inner.context, pointer), nullptr; });
    }

    // Does nothing if the hooks are in place.
    static void install() {
        PyMemAllocatorEx current;
        PyMem_GetAllocator(domain, &current);
        if (current.malloc == malloc)
            return;
        // A sanitizer sees an object die only if the object has a block of malloc's.
        if (__sanitizer_install_malloc_and_free_hooks)
            PyMem_GetAllocator(raw_domain, &current);
        inner = current;
        PyMemAllocatorEx hooks = {nullptr, malloc, calloc, realloc, free};
        PyMem_SetAllocator(domain, &hooks);
    }
};

static void watch_python_allocators() {
    PythonAllocator<memory_domain, python_memory>::install();
    PythonAllocator<object_domain, python_object>::install();
}

} // namespace agent

EXPORTED void *malloc(size_t size) noexcept {
    using namespace agent;
    if (uses_spare_heap())
        return spare_heap.allocate(size);
    void *pointer = cleared(next.malloc(enlarged(size)), size);
    if (records_malloc)
        record_malloc(pointer, size, THIS_FRAME);
    return pointer;
}

EXPORTED void *calloc(size_t count, size_t size) noexcept {
    using namespace agent;
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes))
        bytes = SIZE_MAX;
    if (uses_spare_heap())
        return spare_heap.allocate(bytes);
    void *pointer = next.calloc(1, enlarged(bytes));
    if (records_malloc)
        record_malloc(pointer, bytes, THIS_FRAME);
    return pointer;
}

EXPORTED void free(void *pointer) noexcept {
    using namespace agent;
    if (uses_spare_heap() || spare_heap.has(pointer))
        return;
    if (records_malloc && !thread.is_in_hook)
        forget(pointer);
    next.free(pointer);
}

EXPORTED void *realloc(void *old, size_t size) noexcept {
    using namespace agent;
    if (uses_spare_heap() || spare_heap.has(old)) {
        if (old && !spare_heap.has(old))
            return nullptr;
        void *moved = malloc(size);
        if (moved && old)
            memcpy(moved, old, std::min(size, static_cast<size_t *>(old)[-1]));
        return moved;
    }
    if (!records_malloc || thread.is_in_hook)
        return next.realloc(old, size);
    if (old && size == 0) {
        forget(old);
        return next.realloc(old, 0);
    }
    const Address frame = THIS_FRAME;
    return resize_block(
        old, [=] { return next.realloc(old, enlarged(size)); },
        [=](void *moved) { record_malloc(moved, size, frame); });
}

EXPORTED void *memalign(size_t alignment, size_t size) noexcept {
    using namespace agent;
    if (uses_spare_heap())
        return nullptr;
    void *pointer = next.memalign(alignment, enlarged(size));
    if (records_malloc)
        record_malloc(pointer, size, THIS_FRAME);
    return pointer;
}

EXPORTED void *aligned_alloc(size_t alignment, size_t size) noexcept {
    return memalign(alignment, size);
}

EXPORTED int posix_memalign(void **pointer, size_t alignment, size_t size) noexcept {
    using namespace agent;
    if (uses_spare_heap())
        return ENOMEM;
    const int error = next.posix_memalign(pointer, alignment, enlarged(size));
    if (records_malloc && !error)
        record_malloc(*pointer, size, THIS_FRAME);
    return error;
}
