// Records which calls could have kept a pointer to each of their arguments. That tells
// which binding lacks a keep_alive when an argument is used after its death.
#include <utility>

#include "history.h"

namespace bindlab_probe {

// A loop may pass one long list again and again, and to look at all of it each time
// would be quadratic. So beyond its first elements, a list is paid for from a budget,
// which each call and each store adds to. A number costs 1.
constexpr size_t free_elements = 64;
constexpr int64_t first_budget = 1 << 26, cost_of_object = 16, earned_by_call = 256;

static bool is_sequence(PyObject *object) {
    return object && (PyList_CheckExact(object) || PyTuple_CheckExact(object));
}

static bool is_inside(const void *pointer, const void *start, size_t size) {
    return address_of(pointer) - address_of(start) < size;
}

class ArgumentUses {
public:
    // `objects` has the result and then the arguments, as keep_alive counts them.
    ArgumentUses(Call &call, PyObject **objects, size_t count)
        : call(call), objects(objects), count(count) {}

    void record() {
        size_t wrappers = is_wrapper(objects[0]), candidates = wrappers;
        for (size_t index = 1; index < count; ++index) {
            if (!can_dangle(objects[index]))
                continue;
            ++candidates;
            wrappers += is_wrapper(objects[index]);
        }
        if (candidates == 0)
            return;
        read_stores();
        if (written_count == 0 && (wrappers == 0 || candidates == 1))
            return;
        for (size_t index = 1; index < count; ++index) {
            PyObject *object = objects[index];
            if (!can_dangle(object))
                continue;
            if (is_wrapper(object)) {
                record(object, index, wrappers > 1);
                continue;
            }
            record(object, index, wrappers > 0);
            if (is_sequence(object))
                record_elements(object, index, wrappers > 0);
            else if (PyObject *owner =
                         has_buffer(object) ? bindlab_owner_of(object) : nullptr)
                record(owner, index, wrappers > 0);
        }
    }

private:
    struct Store {
        const void *slot, *value;
    };

    // A wrapper's pointer to its own new object is the library's doing.
    bool is_own_pointer(const void *slot) const {
        constexpr size_t wrapper_fields = 6 * sizeof(void *);
        PyObject *self = call.args.size > 0 ? call.args.items[0] : nullptr;
        return slot != self && is_inside(slot, self, wrapper_fields) &&
               is_wrapper(self) &&
               !is_inside(type_facts_of(self).object_of(self), self,
                          Py_TYPE(self)->tp_basicsize);
    }

    // Finds the pointers that the call's last few stores left outside the stack.
    void read_stores() {
        const uint32_t total = marks->store_count, own = total - call.first_store;
        history->element_budget += earned_by_call + cost_of_object * own;
        for (uint32_t back = std::min(own, remembered_stores); back > 0; --back) {
            const void *slot = marks->stores[(total - back) % remembered_stores];
            // A store through a wild pointer is remembered before it traps.
            if (!is_in_memory(slot, sizeof(void *)))
                continue;
            // A pointer is aligned, even where the store was not.
            const void *value = *reinterpret_cast<void **>(address_of(slot) & ~3);
            if (value)
                written[written_count++] = {slot, value};
        }
    }

    bool is_stored(PyObject *object) const {
        if (written_count == 0)
            return false;
        const TypeFacts type = type_facts_of(object);
        const void *start = type.object_of ? type.object_of(object) : nullptr;
        return std::any_of(written, written + written_count, [&](Store store) {
            return (store.value == object ||
                    is_inside(store.value, start, type.size)) &&
                   !is_own_pointer(store.slot);
        });
    }

    void record(PyObject *object, size_t index, bool has_nurse) {
        const bool stored = can_dangle(object) && is_stored(object);
        if (!stored && !(has_nurse && can_dangle(object)))
            return;
        const uint32_t earlier = history->uses.get(address_of(object));
        const uint32_t place = place_of(call);
        uint64_t key = combine(combine(combine(1, earlier), call.function), place);
        key = combine(key, 2 * index + stored);
        for (size_t at = 0; at < count; ++at)
            key = combine(key, objects[at] ? address_of(Py_TYPE(objects[at])) : 0);
        watch(object);
        history->uses.set(address_of(object),
                          history->added_uses.get(key, history->epoch, [&] {
                              return bindlab_add_use(earlier, call.function, place,
                                                     index, stored, objects, count);
                          }));
    }

    void record_elements(PyObject *sequence, size_t index, bool has_nurse) {
        const size_t size = Py_SIZE(sequence);
        const bool is_affordable = history->element_budget + first_budget > 0;
        if (size > free_elements && !is_affordable &&
            !std::exchange(history->has_skipped_elements, true))
            bindlab_reached("elements");
        PyObject **elements = PySequence_Fast_ITEMS(sequence);
        const size_t end = is_affordable ? size : std::min(size, free_elements);
        int64_t cost = end;
        for (size_t at = 0; at < end; ++at) {
            if (!can_dangle(elements[at]))
                continue;
            cost += cost_of_object;
            record(elements[at], index, has_nurse);
        }
        history->element_budget -= end > free_elements ? cost : 0;
    }

    Call &call;
    PyObject **objects;
    size_t count;
    Store written[remembered_stores];
    size_t written_count = 0;
};

// In a list of results, what points into an argument is an element. So the first
// wrapper among its first elements stands for the list.
static PyObject *nurse_in(PyObject *result, const Call &call) {
    if (!is_sequence(result))
        return result;
    PyObject **elements = PySequence_Fast_ITEMS(result);
    PyObject **end = elements + std::min<size_t>(Py_SIZE(result), free_elements);
    PyObject **found = std::find_if(elements, end, is_wrapper);
    if (found == end)
        return result;
    bindlab_made_sequence(call.function);
    return *found;
}

// `args` are in the order of the C++ signature.
static void record_uses(Call &call, PyObject **args, size_t count, PyObject *result) {
    auto **objects = static_cast<PyObject **>(alloca((count + 1) * sizeof(PyObject *)));
    objects[0] = nurse_in(result, call);
    for (size_t at = 0; at < count; ++at) {
        objects[at + 1] = args[at];
        for (const Conversion &conversion : call.conversions)
            if (conversion.source == args[at])
                objects[at + 1] = conversion.temporary;
    }
    ArgumentUses(call, objects, count + 1).record();
}

} // namespace bindlab_probe
