// Reports a thread that uses Python without the GIL, or after Python has ended.
#include "thread_states.h"

namespace agent {

// `function` is empty for Python's allocator. The further uses until the thread next
// has the GIL are taken to follow from the first.
void report_missing_gil(const char *function, Address caller, const PyObject *object) {
    constexpr int most_reports = 50;
    static std::atomic<int> reports;
    if (mode != recording || extensions.size() == 0 ||
        std::exchange(thread.has_lacked_gil, true))
        return;
    // Python itself frees much as it ends, in a thread that may have given up the GIL.
    if (!*function && is_finalising())
        return;
    // With subinterpreters, PyGILState_Check says yes to every thread.
    const bool is_uncertain = !is_finalising() && PyGILState_Check();
    const uint64_t key =
        is_uncertain
            ? combine(9, 0)
            : combine(combine(combine(10, caller), sites[thread.call.site].function),
                      own_state ? own_state->stack.end - THIS_FRAME : 0);
    if (order_table.get(key) || reports > most_reports || !order_table.set(key, 1))
        return;
    if (is_uncertain || ++reports > most_reports)
        announce("limit", is_uncertain ? "subinterpreters" : "missing-gil");
    else
        report_own_thread("missing-gil", function, object);
}

} // namespace agent
