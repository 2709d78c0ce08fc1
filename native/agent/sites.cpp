// Finds the line of Python that makes a bound call, and the C++ stack of an allocation.
#include <unwind.h>

#include "history.h"

namespace agent {

enum CodeVerdict { unknown_code, users_code, installed_code };

// Gives null for the code of Python's frozen modules, which is not on the heap.
static Block *described(PyObject *code) {
    Block *block = block_of(code);
    if (!block || block->verdict)
        return block;
    const char *file = PyUnicode_AsUTF8(member_of(code, "co_filename"));
    if (!file) {
        PyErr_Clear();
        file = "?";
    }
    const bool is_installed =
        strstr(file, "/site-packages/") || strstr(file, "/dist-packages/") ||
        strstr(file, "/lib/python3.") || strstr(file, "/lib64/python3.") ||
        starts_with(file, "<frozen");
    stop_counting(*block);
    block->is_suspect = false;
    block->verdict = is_installed ? installed_code : users_code;
    block->site = add_text(file);
    return block;
}

static Block *code_of(PyObject *frame) {
    PyObject *code = PyFrame_GetCode(frame);
    // The frame keeps its code alive.
    Py_DecRef(code);
    return described(code);
}

// The innermost frame of the user's own code if one is near, and else the innermost.
static PyObject *calling_frame(Block *&code) {
    constexpr int deepest = 8;
    PyObject *const innermost = PyEval_GetFrame();
    PyObject *frame = innermost;
    for (int depth = 0; frame && depth < deepest; ++depth) {
        if ((code = code_of(frame)) && code->verdict == users_code)
            return frame;
        // A frame that is running keeps its frame object alive.
        Py_DecRef(frame = PyFrame_GetBack(frame));
    }
    code = innermost ? code_of(innermost) : nullptr;
    return innermost;
}

static uint32_t site_of_call(uint32_t function) {
    Block *code = nullptr;
    PyObject *frame = is_exiting ? nullptr : calling_frame(code);
    const uint32_t file = code ? code->site : 0;
    const int position = !code              ? 0
                         : PyFrame_GetLasti ? PyFrame_GetLasti(frame)
                                            : PyFrame_GetLineNumber(frame);
    const uint64_t key =
        combine(combine(combine(combine(1, function), file), position), current_test);
    if (const uint32_t known = site_table.get(key))
        return known;
    const uint32_t line = code ? std::max(PyFrame_GetLineNumber(frame), 0) : 0;
    const uint32_t site =
        sites.add({function, file, line, current_test, 0, nullptr, 0});
    site_table.set(key, site);
    return site;
}

// The return addresses up to the running bound call.
static uint32_t record_stack() {
    struct Stack {
        Address frames[48];
        size_t depth;
    } stack = {};
    _Unwind_Backtrace(
        [](_Unwind_Context *context, void *data) {
            Stack &stack = *static_cast<Stack *>(data);
            if (_Unwind_GetCFA(context) > thread.call.frame ||
                stack.depth + 1 == std::size(stack.frames))
                return _URC_END_OF_STACK;
            stack.frames[stack.depth++] = _Unwind_GetIP(context);
            return _URC_NO_REASON;
        },
        &stack);
    return stacks.add(stack.frames, stack.depth + 1);
}

// Unwinding a stack takes microseconds, so it is done once for each fingerprint: the
// stack's depth, and the return addresses that frame pointers lead to from `frame`.
// Optimised code has no frame pointers, and then only the first address is real.
static uint32_t site_of_allocation(Address frame, size_t size) {
    constexpr uint32_t most_stacks = 100'000;
    static uint32_t stack_count;
    const Call &call = thread.call;
    uint64_t key = combine(combine(combine(2, call.site), call.frame - frame),
                           __builtin_clzl(size | 1));
    for (int depth = 0; depth < 12; ++depth) {
        const Address outer = word_at(frame), returns_to = word_at(frame, 1);
        key = combine(key, returns_to);
        if (outer <= frame || outer >= call.frame || outer % 16)
            break;
        frame = outer;
    }
    if (const uint32_t known = site_table.get(key))
        return known;
    if (++stack_count > most_stacks)
        return call.site;
    Site site = sites[call.site];
    site.stack = record_stack();
    const uint32_t added = sites.add(site);
    return added && site_table.set(key, added) ? added : call.site;
}

} // namespace agent
