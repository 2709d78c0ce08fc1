// What UndefinedBehaviorSanitizer's checks call when they fail. The inspector reads
// their records, which are as in LLVM's ubsan_handlers.h.
#include "shadow.h"

namespace bindlab_probe {

// Each record begins with this.
struct SourceLocation {
    const char *file;
    uint32_t line, column;
};

static void report_once(const char *check, SourceLocation *record, uintptr_t first = 0,
                        uintptr_t second = 0) {
    constexpr uint32_t reported = ~0u;
    if (record->column == reported)
        return;
    record->column = reported;
    if (bindlab_undefined(check, record, first, second) == bindlab_stop)
        stop_the_run();
}

constexpr size_t cached_casts = 128;

extern "C" {

#define BINDLAB_CHECK(name)                                                            \
    void __ubsan_handle_##name(SourceLocation *record, uintptr_t left,                 \
                               uintptr_t right) {                                      \
        report_once(#name, record, left, right);                                       \
    }

BINDLAB_CHECK(add_overflow)
BINDLAB_CHECK(sub_overflow)
BINDLAB_CHECK(mul_overflow)
BINDLAB_CHECK(divrem_overflow)
BINDLAB_CHECK(shift_out_of_bounds)

void __ubsan_handle_negate_overflow(SourceLocation *record, uintptr_t value) {
    report_once("negate_overflow", record, value);
}

void __ubsan_handle_out_of_bounds(SourceLocation *record, uintptr_t index) {
    report_once("out_of_bounds", record, index);
}

[[noreturn]] void __ubsan_handle_missing_return(SourceLocation *record) {
    report_once("missing_return", record);
    __builtin_trap();
}

uintptr_t __ubsan_vptr_type_cache[cached_casts];

struct CastRecord : SourceLocation {
    const void *type, *type_info;
    uint8_t kind;
};

// Every use of a class with virtual functions is checked. Only downcasts are reported.
void __ubsan_handle_dynamic_type_cache_miss(CastRecord *record, uintptr_t object,
                                            uintptr_t hash) {
    constexpr uint8_t of_pointer = 6, of_reference = 7;
    const bool is_downcast = record->kind == of_pointer || record->kind == of_reference;
    // The cache serves both, so a use must not vouch for a downcast.
    if (!bindlab_is_a(object, record->type_info)) {
        if (is_downcast)
            report_once("downcast", record, object, address_of(record->type_info));
        return;
    }
    __ubsan_vptr_type_cache[hash % cached_casts] = hash;
}

// The check of an object's size is there only to keep the optimiser from dropping an
// access that is out of bounds. That access is checked next.
void __ubsan_handle_type_mismatch_v1(void *, void *) {}

// For null. The minimal handler of a normal build cannot be combined with these.
[[noreturn]] void __ubsan_handle_type_mismatch_v1_abort(void *, void *) {
    __builtin_trap();
}

void bindlab_report_index(const char *check, size_t index, size_t size) {
    if (bindlab_bad_index(check, index, size) == bindlab_stop)
        stop_the_run();
}
}

} // namespace bindlab_probe
