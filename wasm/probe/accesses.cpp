// The user's code is compiled with AddressSanitizer's instrumentation, which calls
// these functions before each load and store. Its run-time library is not used. The
// inspector puts most of those calls behind an inline test of the marks.
#include <cstring>

#include "stack.cpp"
#include "tripwires.h"

namespace bindlab_probe {

// A crash report recognises this function by its name.
[[noreturn, gnu::noinline]] void stop_the_run() {
    __builtin_trap();
}

// Whether a range needs no check and keeps its marks, whatever is done with it.
static bool is_plain(const void *pointer, size_t size) {
    return !is_local(address_of(pointer)) &&
           !first_marked(address_of(pointer), size, forbidden | unwritten);
}

// Gives how many bytes of the range may be touched.
static size_t check_range(const void *pointer, size_t size, int access) {
    const uintptr_t start = address_of(pointer);
    uintptr_t first = first_outside_locals(start, size);
    if (first && std::uncaught_exceptions() > 0) {
        take_frames_back();
        first = first_outside_locals(start, size);
    }
    if (!first)
        do
            first = first_marked(start, size, forbidden);
        while (first && trip(first));
    if (!first) [[likely]]
        return size;
    const int verdict = bindlab_touched(first, start, size, access);
    if (verdict == bindlab_stop)
        stop_the_run();
    return verdict == bindlab_shorten ? first - start : size;
}

static void check_read(const void *pointer, size_t size) {
    check_range(pointer, size, bindlab_read);
}

static size_t check_bulk_write(void *pointer, size_t size, Mark content = usable) {
    size = check_range(pointer, size, bindlab_bulk_write);
    const uintptr_t start = address_of(pointer);
    const uintptr_t first = first_marked(start, size, forbidden);
    mark(start, first ? first - start : size, content);
    return size;
}

[[gnu::noinline]] static void check_load(const void *pointer, size_t size) {
    const uintptr_t start = address_of(pointer);
    if (first_outside_locals(start, size) || first_marked(start, size, forbidden))
        check_read(pointer, size);
    else if (size <= 16 && first_marked(start, size, unwritten))
        load_unwritten(start, size);
}

[[gnu::noinline]] static void check_store(const void *pointer, size_t size) {
    const uintptr_t start = address_of(pointer);
    check_range(pointer, size, bindlab_write);
    if (!first_marked(start, size, forbidden))
        mark(start, size, marks->stores_to_mark ? unwritten : usable);
    marks->stores_to_mark -= marks->stores_to_mark > 0;
}

// The latest stores tell which call kept a pointer, and so which binding lacks a
// keep_alive. Stores to locals are left out, or they would crowd out the others.
[[gnu::always_inline]] static void remember_store(const void *pointer, size_t size) {
    if (size >= sizeof(void *) && !is_local(address_of(pointer)))
        marks->stores[marks->store_count++ % remembered_stores] = pointer;
}

// Handles the harmless accesses that fail the inline test: those to a local, those next
// to a mark, and a first write. One load gives the marks of all the access's bytes.
template <size_t size, bool is_store>
[[gnu::always_inline]] static void check_small(const void *pointer) {
    const uintptr_t start = address_of(pointer);
    const auto check_fully = is_store ? check_store : check_load;
    if (start % page_size >= page_size - size || (is_store && marks->stores_to_mark))
        return check_fully(pointer, size);
    if (is_shadowed(start) &&
        (is_outside_locals(start) || is_outside_locals(start + size - 1)))
        return check_fully(pointer, size);
    MarkPage *page = mark_pages->of[start / page_size];
    const uint64_t all = load_marks(page->at(start));
    const uint64_t own = all & ((uint64_t(1) << 2 * size) - 1) << start % 4 * 2;
    if (!own) [[likely]]
        return;
    if (!is_store || own & each_marked(forbidden) || is_uniform(page))
        return check_fully(pointer, size);
    store_marks(page->at(start), all ^ own);
}

// The record that the compiled code keeps for each global variable.
struct Global {
    uintptr_t start;
    size_t size, size_with_gap;
    const void *unused[5];
};

extern "C" {

#define BINDLAB_ACCESS(size)                                                           \
    void __asan_load##size(void *pointer) {                                            \
        check_small<size, false>(pointer);                                             \
    }                                                                                  \
    void __asan_store##size(void *pointer) {                                           \
        remember_store(pointer, size);                                                 \
        check_small<size, true>(pointer);                                              \
    }

BINDLAB_ACCESS(1)
BINDLAB_ACCESS(2)
BINDLAB_ACCESS(4)
BINDLAB_ACCESS(8)
BINDLAB_ACCESS(16)

void __asan_loadN(void *pointer, size_t size) {
    check_load(pointer, size);
}
void __asan_storeN(void *pointer, size_t size) {
    remember_store(pointer, size);
    check_store(pointer, size);
}

void *__asan_memmove(void *to, const void *from, size_t size) {
    remember_store(to, size);
    if (is_plain(from, size) && is_plain(to, size)) [[likely]]
        return __builtin_memmove(to, from, size);
    check_read(from, size);
    const bool is_whole = !first_marked(address_of(from), size, unwritten);
    return __builtin_memmove(to, from,
                             check_bulk_write(to, size, is_whole ? usable : unwritten));
}

void *__asan_memcpy(void *to, const void *from, size_t size) {
    return __asan_memmove(to, from, size);
}

void *__asan_memset(void *to, int value, size_t size) {
    return __builtin_memset(to, value, check_bulk_write(to, size));
}

void __asan_register_globals(const Global *globals, size_t count) {
    for (const Global *each = globals; each != globals + count; ++each)
        mark(each->start + each->size, each->size_with_gap - each->size, forbidden);
    bindlab_globals(globals, count, sizeof(Global));
}

void __asan_unregister_globals(const Global *, size_t) {}
void __asan_before_dynamic_init(const char *) {}
void __asan_after_dynamic_init() {}
void __asan_version_mismatch_check_v8() {}
void __asan_poison_cxx_array_cookie(void *) {}
// delete[] of a single object would take the allocator's word for its count.
size_t __asan_load_cxx_array_cookie(size_t *cookie) {
    return mark_at(address_of(cookie)) == forbidden && !has(cookie, freed) ? 1
                                                                           : *cookie;
}
// A library's own allocator calls these when it sees the sanitizer.
void __asan_poison_memory_region(const volatile void *, size_t) {}
void __asan_unpoison_memory_region(const volatile void *, size_t) {}
}

} // namespace bindlab_probe
