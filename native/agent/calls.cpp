// Stands between Python and each bound function, to know which call answers for a block
// or for a raised count, and when the function's memory has grown enough for a census.
#include "binding_libraries.h"

namespace agent {

static void take_census();
static void note_refused_call(const Call &call);

// An argument, or one of the first items of one, with its count as the call began.
struct Borrowed {
    PyObject *object;
    Block *block;
    uint32_t count;
};

class WatchedCall {
public:
    WatchedCall(uint32_t index, PyObject *const *arguments, size_t count, Address frame)
        : function(functions[index]), arguments(arguments), count(count),
          outer(thread.call) {
        thread.call = {};
        if (calls_begun == calls_before_fork && calls_begun > 0)
            announce("forked");
        call = {site_of_call(index),
                ++calls_begun,
                frame,
                arguments,
                count,
                nullptr,
                nullptr,
                false,
                0};
        function.last_site = call.site;
        for (size_t at = 0; at < count; ++at)
            note_argument(arguments[at]);
        thread.call = call;
    }

    PyObject *finish(PyObject *result) {
        if (thread.call.has_woken)
            --waking_calls;
        thread.call = {};
        if (!result) {
            failed_calls[call.time / 8] |= 1 << call.time % 8;
            note_refused_call(call);
        }
        settle_borrowed(result);
        if (result && !is_immortal(result))
            note_result(result);
        if (result && function.is_constructor && count > 0)
            note_wrapper(arguments[0]);
        function.may_read |= result != &_Py_NoneStruct || !takes_only_numbers();
        if (result && is_sanitized)
            note_lifetimes(call.site, arguments, count, result);
        live_curve.sample(call.time);
        if (++function.calls >= function.calls_at_next_census && is_census_due())
            take_census();
        thread.call = outer;
        return result;
    }

private:
    // A leak shows on the first few items of a list as well as on all.
    static constexpr ssize_t most_items = 2;

    void borrow(PyObject *object) {
        Block *block = is_immortal(object) ? nullptr : block_of(object);
        if (block && borrowed_count < std::size(borrowed) &&
            object->type != &PyCode_Type && !is_class(object))
            borrowed[borrowed_count++] = {object, block, object->count};
    }

    void note_argument(PyObject *argument) {
        borrow(argument);
        PyTypeObject *type = argument->type;
        if (type == &PyList_Type || type == &PyTuple_Type) {
            for (ssize_t at = 0; at < std::min(length_of(argument), most_items); ++at)
                if (PyObject *item = items_of(argument)[at])
                    borrow(item);
        } else if (library_of(type)) {
            for (PyTypeObject *&taken : function.takes)
                if (!taken || taken == type) {
                    taken = type;
                    break;
                }
        }
    }

    void settle_borrowed(const PyObject *result) {
        for (size_t at = 0; at < borrowed_count; ++at) {
            const auto &[object, block, count_before] = borrowed[at];
            // An item may have been removed from its list, and freed.
            if (block->family != python_object || block->time == call.time ||
                object->count <= count_before + (object == result))
                continue;
            const uint32_t offset_of_cpp_object = block->time;
            blame(*block, call.site, call.time);
            block->is_raised = block->was_older_than_call = true;
            if (block->is_bound)
                block->time = offset_of_cpp_object;
        }
    }

    bool is_new(const Block *block) const {
        return block && block->is_suspect && block->time == call.time;
    }

    // Whether the call has also made a block that points at the object, as the control
    // block of a shared pointer does.
    bool has_made_owner_of(Address object, const PyObject *wrapper) const {
        for (Address inverted : thread.recent) {
            const Block *block = ~inverted == object ? nullptr : block_at(~inverted);
            for (size_t at = 0;
                 is_new(block) && at < std::min<size_t>(block->size / 8, 4); ++at)
                // pybind11's table of instances has the wrapper after the object.
                if (word_at(~inverted, at) == object &&
                    (8 * (at + 2) > block->size ||
                     word_at(~inverted, at + 1) != address_of(wrapper)))
                    return true;
        }
        return false;
    }

    void note_wrapper(PyObject *wrapper) {
        const Library library = library_of(wrapper->type);
        Block *own = library ? block_of(wrapper) : nullptr;
        if (!own || own->is_bound)
            return;
        const auto [object, relation] = wrapped_by(wrapper, library);
        if (!object)
            return;
        function.makes = wrapper->type;
        if (!own->is_counted)
            own->site = call.site;
        own->is_bound = true;
        own->time = object - block_start_of(wrapper);
        own->had_owning_wrapper = object - block_start_of(wrapper) < own->size;
        // `make_shared` puts a control block of two words before the object.
        if (Block *block = block_at(start_around(object, 16));
            is_new(block) && !block->is_pythons()) {
            block->is_bound = true;
            block->had_owning_wrapper =
                relation != borrows || has_made_owner_of(object, wrapper);
        }
    }

    void note_array(const PyObject *array) {
        const size_t words = std::min<size_t>(array->type->basicsize / 8, 8);
        for (size_t at = 2; at < words; ++at)
            if (Block *block = block_at(word_at(address_of(array), at)); is_new(block))
                block->was_array = true;
    }

    void note_result(PyObject *result) {
        Block *block = block_of(result);
        // Python reuses dead tuples and floats without asking its allocator.
        if (block && result->count == 1)
            block->is_suspect = block->is_raised = false;
        else if (is_new(block))
            block->is_raised = true;
        if (library_of(result->type))
            note_wrapper(result);
        else if (result->type->as_buffer && result->type != &PyBytes_Type)
            note_array(result);
    }

    // A method that does so and returns None is a setter, which shows the program
    // nothing.
    bool takes_only_numbers() const {
        const size_t first = function.is_in_class;
        return count > first &&
               std::all_of(arguments + first, arguments + count, [](PyObject *each) {
                   return each->type == &PyLong_Type || each->type == &PyFloat_Type ||
                          each->type == &PyBool_Type;
               });
    }

    // Is asked whenever the function's calls have grown by a quarter. A vector takes
    // more memory only when it doubles, so growth is looked for over several such
    // steps.
    bool is_census_due() {
        constexpr int64_t fewest_bytes = 32'000;
        auto &earlier = function.bytes_at_last_censuses;
        const bool has_grown = function.live_bytes > earlier[0];
        std::copy(std::begin(earlier) + 1, std::end(earlier), earlier);
        std::end(earlier)[-1] = function.live_bytes;
        function.calls_at_next_census = function.calls + function.calls / 4 + 1;
        function.is_growing =
            has_grown && function.live_bytes >= fewest_bytes && function.calls >= 2;
        for (size_t at = 0; at < std::size(function.holders); ++at)
            function.holders[at] = at < count ? arguments[at] : nullptr;
        // Each function of one loop asks in the same round, and one census serves them
        // all.
        static uint32_t last_census;
        if (!function.is_growing || is_exiting ||
            calls_begun - last_census < function.calls / 6)
            return false;
        last_census = calls_begun;
        return true;
    }

    Function &function;
    PyObject *const *arguments;
    size_t count;
    Call call, outer;
    Borrowed borrowed[8];
    size_t borrowed_count = 0;
};

// `key` is the function itself for nanobind, and its record's capsule for pybind11.
static PyObject *call_bound(PyObject *key, uintptr_t second, uintptr_t third,
                            uintptr_t fourth) {
    const uint32_t index = function_table.get(address_of(key));
    const Function &function = functions[index];
    if (mode != recording)
        return function.entry(key, second, third, fourth);
    auto *tuple = reinterpret_cast<PyObject *>(second);
    // The top bits of a vectorcall's count are flags.
    WatchedCall call(
        index,
        function.takes_tuple ? items_of(tuple) : reinterpret_cast<PyObject **>(second),
        function.takes_tuple ? length_of(tuple) : uint32_t(third), THIS_FRAME);
    return call.finish(function.entry(key, second, third, fourth));
}

} // namespace agent
