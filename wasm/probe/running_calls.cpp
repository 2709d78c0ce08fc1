// Keeps the stack of running calls. The inspector hears of a call only if it has asked
// to, or if the call does something that one of its checks is about.
#include "argument_uses.cpp"

namespace bindlab_probe {

static bool is_followed(const Call &call) {
    return call.is_followed || history->follows_all;
}

// Whether an object may be, or hold, an array or a converted copy.
static bool may_be_copy_or_view(PyObject *object) {
    return object && (has_buffer(object) || is_sequence(object) ||
                      PyDict_CheckExact(object) || PySet_CheckExact(object));
}

static uint32_t function_number(PyObject *callable) {
    return history->functions.get(address_of(callable), history->epoch,
                                  [=] { return bindlab_function_number(callable); });
}

static Call &push_call(uint32_t function, bool is_bound) {
    reset_tripwires();
    Call &outer = *history->call;
    if (!outer.inner) [[unlikely]] {
        if (!(outer.inner = new_records<Call>()))
            abort();
        outer.inner->outer = &outer;
        outer.inner->depth = outer.depth + 1;
    }
    Call &call = *outer.inner;
    call.function = function;
    call.is_bound = is_bound;
    call.serial = is_bound ? ++history->bound_calls : outer.serial;
    call.frame = bindlab_top_frame();
    call.stacks_left = call.allocations = 0;
    call.ends_with_census = false;
    call.overload = nullptr;
    call.args.size = call.counts.size = call.conversions.size = 0;
    call.has_keywords = call.has_place = call.is_followed = false;
    ++history->crossings;
    shared->running_calls = call.depth;
    return *(history->call = &call);
}

// Notes the test in which each object first crosses. `objects` are those of one
// crossing, and the first is a method's own.
static void record_tests(PyObject *const *objects, size_t count) {
    const uint32_t now = history->tests.get(0, history->epoch, bindlab_test_number);
    if (!now)
        return;
    const auto first_test = [&](size_t at) {
        return history->first_tests.get(address_of(objects[at]));
    };
    for (size_t at = 0; at < count; ++at) {
        if (!can_dangle(objects[at]))
            continue;
        if (!first_test(at))
            history->first_tests.set(address_of(objects[at]), now);
        // Passing an object in its first test says nothing new, unless the holder is
        // older.
        if (at == 0 || !first_test(0) ||
            (first_test(at) == now && first_test(0) == now))
            continue;
        add_flags(objects[at], noted);
        bindlab_passed(objects[at], objects[0]);
    }
}

static void record_test(PyObject *object) {
    record_tests(&object, 1);
}

static void record_raised_counts(Call &call, PyObject *result) {
    for (size_t at = 0; at < call.args.size; ++at) {
        PyObject *object = call.args.items[at];
        const Py_ssize_t expected = call.counts.items[at] + (object == result);
        if (Py_REFCNT(object) <= expected)
            continue;
        blame(call, object);
        if (!can_dangle(object))
            continue;
        const uint32_t earlier = history->raisers.get(address_of(object));
        const uint32_t place = place_of(call);
        const uint64_t key =
            combine(combine(combine(1, earlier), call.function), place);
        history->raisers.set(
            address_of(object), history->added_raisers.get(key, history->epoch, [&] {
                return bindlab_add_raiser(earlier, call.function, place);
            }));
    }
}

// Rows of the objects whose count a call has raised.
static void list_raised() {
    history->raisers.each_run(
        0, SIZE_MAX, false, [](uintptr_t first, const uint32_t *cells, size_t count) {
            for (size_t at = 0; at < count; ++at) {
                // An object starts at either half of its cell.
                auto *object = reinterpret_cast<const char *>(first + 16 * at);
                if (cells[at] && has(object, watched))
                    bindlab_row(object, nullptr);
                else if (cells[at] && has(object + 8, watched))
                    bindlab_row(object + 8, nullptr);
            }
        });
}

// The calls that are singled out have a stack for each of their first allocations, and
// end with a census of the containers.
static void count_call(Call &call) {
    constexpr uint32_t stacks_per_call = 64, calls_before_census = 3;
    while (history->call_counts.size <= call.function)
        history->call_counts.push({});
    Thinning &calls = history->call_counts.items[call.function];
    if (!calls.advance() || calls.count < calls_before_census)
        return;
    call.stacks_left = stacks_per_call;
    call.ends_with_census = true;
}

// When the list is full, every second sample is dropped.
static void sample_live_bytes() {
    constexpr size_t most_samples = 128;
    List<LiveBytes> &samples = history->live_bytes_by_call;
    const uint32_t last = samples.size ? samples.end()[-1].call : 0;
    if (history->bound_calls - last < history->calls_per_sample)
        return;
    if (samples.size == most_samples) {
        samples.size /= 2;
        for (size_t at = 0; at < samples.size; ++at)
            samples.items[at] = samples.items[2 * at + 1];
        history->calls_per_sample *= 2;
    }
    samples.push({history->bound_calls, history->live_bytes});
}

static void record_end(Call &call, PyObject *result) {
    settle_borrowed(call, result);
    if (!result)
        history->failed_calls.push(call.serial);
    if (shared->exiting)
        return;
    sample_live_bytes();
    if (call.ends_with_census)
        bindlab_census(call.function, call.args.items, call.args.size);
}

static Routine routine_of(const void *overload) {
    const Routine *known =
        history->overloads.find(address_of(overload), history->epoch);
    return known ? *known : Routine::none;
}

static void make_routine(const void *overload, Routine routine) {
    history->overloads.keep(address_of(overload), history->epoch,
                            std::max(routine, routine_of(overload)));
}

} // namespace bindlab_probe

using namespace bindlab_probe;

void bindlab_report_call(PyObject *function, PyObject *const *args, size_t count,
                         PyObject *keywords, void *stack) {
    Call &call = push_call(function_number(function), true);
    count_call(call);
    call.stack = stack;
    const size_t all = count + (keywords ? PyTuple_GET_SIZE(keywords) : 0);
    call.has_keywords = all > count;
    bool has_buffers = false;
    for (size_t at = 0; at < all; ++at) {
        call.args.push(args[at]);
        call.counts.push(Py_REFCNT(args[at]));
        watch(args[at]);
        has_buffers |= has_buffer(args[at]);
        if (is_sequence(args[at]))
            borrow_elements(call, args[at]);
    }
    record_tests(args, all);
    if (has_buffers || is_followed(call))
        bindlab_call_begins(function, keywords);
}

void bindlab_report_callback(PyObject *callee, PyObject *const *args, size_t count,
                             bool by_name, uint32_t owned) {
    bindlab_report_access(callee);
    for (size_t at = 0; at < count; ++at)
        bindlab_report_access(args[at]);
    const Call &outer = *history->call;
    const bool is_told =
        is_followed(outer) || std::any_of(args, args + count, may_be_copy_or_view);
    if (is_told)
        bindlab_callback_begins(callee, args, count, by_name, owned);
    push_call(outer.depth ? outer.function : function_number(nullptr), false)
        .is_followed = is_told;
}

void bindlab_report_outcome(PyObject *result, PyObject *exception) {
    Call &call = *history->call;
    if (!call.depth)
        return;
    record_raised_counts(call, result);
    reset_tripwires();
    if (call.is_bound)
        record_end(call, result);
    history->call = call.outer;
    shared->running_calls = call.outer->depth;
    shared->finished_calls += call.depth == 1;
    if (is_followed(call))
        bindlab_call_ends(&call, result, exception);
}

void bindlab_report_end(PyObject *result) {
    if (!is_followed(*history->call))
        return bindlab_report_outcome(result, nullptr);
    PyObject *exception = PyErr_GetRaisedException();
    bindlab_report_outcome(result, exception);
    PyErr_SetRaisedException(exception);
}

void bindlab_report_attempt(const void *overload, bool converting, const void *key) {
    Call &call = *history->call;
    // The stores so far were the library's, as it gathered the arguments.
    call.first_store = marks->store_count;
    call.overload = key;
    if ((is_followed(call) || routine_of(key) == Routine::none) &&
        bindlab_attempt_begins(overload, converting, key))
        make_routine(key, Routine::beginning);
}

void bindlab_report_attempt_end(PyObject **args, size_t count, PyObject *result) {
    Call &call = *history->call;
    bool is_told = is_followed(call) || result == BINDLAB_DECLINED;
    if (call.depth && result != BINDLAB_DOES_NOT_FIT && result != BINDLAB_DECLINED) {
        record_uses(call, args, count, result);
        is_told |=
            routine_of(call.overload) != Routine::all || may_be_copy_or_view(result);
    }
    if (is_told && bindlab_attempt_ends(args, count, result))
        make_routine(call.overload, Routine::all);
}

void bindlab_report_conversion(PyObject *source, PyTypeObject *target,
                               PyObject *temporary) {
    Call &call = *history->call;
    if (temporary && call.depth)
        call.conversions.push({source, temporary});
    if (temporary || is_followed(call))
        bindlab_converted(source, target, temporary);
}
