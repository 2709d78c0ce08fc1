// What the inspector can ask about memory that grows, and where it finds the fields of
// the records. src/inspector/capture/pyodide/growth is the other side.
#include "lost_memory.cpp"

namespace bindlab_probe {

static size_t bytes_of(PyObject *object) {
    PyTypeObject *type = Py_TYPE(object);
    if (PyUnicode_Check(object))
        return sizeof(PyASCIIObject) +
               PyUnicode_GET_LENGTH(object) * PyUnicode_KIND(object);
    if (PyList_Check(object) || PyTuple_Check(object))
        return type->tp_basicsize + Py_SIZE(object) * sizeof object;
    if (PyBytes_Check(object) || PyByteArray_Check(object))
        return type->tp_basicsize + Py_SIZE(object);
    // An entry has a hash, a key and a value.
    if (PyDict_Check(object))
        return type->tp_basicsize + PyDict_GET_SIZE(object) * 3 * sizeof object;
    if (PyAnySet_Check(object))
        return type->tp_basicsize + PySet_GET_SIZE(object) * sizeof(setentry);
    return type->tp_basicsize;
}

// Rows of an object and its size, for this one and for those that only it refers to.
// Gives the length of a built-in container, or else 0.
static size_t list_owned(PyObject *object, size_t most) {
    static List<PyObject *> pending;
    // The object may be in a cycle in which each has one reference.
    const visitproc visit = [](PyObject *target, void *first) {
        if (target != first && Py_REFCNT(target) == 1)
            pending.push(target);
        return 0;
    };
    pending.size = 0;
    for (pending.push(object); pending.size > 0 && most > 0; --most) {
        PyObject *next = pending.items[--pending.size];
        bindlab_row(next, reinterpret_cast<void *>(bytes_of(next)));
        if (PyObject_IS_GC(next) && Py_TYPE(next)->tp_traverse)
            Py_TYPE(next)->tp_traverse(next, visit, object);
    }
    if (PyList_Check(object) || PyTuple_Check(object))
        return Py_SIZE(object);
    if (PyDict_Check(object))
        return PyDict_GET_SIZE(object);
    return PyAnySet_Check(object) ? PySet_GET_SIZE(object) : 0;
}

static void list_live_bytes() {
    for (const LiveBytes &sample : history->live_bytes_by_call)
        bindlab_row(reinterpret_cast<void *>(sample.call),
                    reinterpret_cast<void *>(sample.bytes));
}

static void list_failed_calls() {
    for (uint32_t call : history->failed_calls)
        bindlab_row(reinterpret_cast<void *>(call), nullptr);
}

static void provide_growth() {
    provide("listLosses", list_losses);
    provide("listOwned", list_owned);
    provide("listLiveBytes", list_live_bytes);
    provide("listFailedCalls", list_failed_calls);
    provide("addTripwire", add_tripwire);
    provide("removeTripwire", remove_tripwire);
    provide("tripsAt", trips_at);

    provide("round", &history->round);
    provide("talliesItems", &history->call_counts.items);
    provide("talliesSize", &history->call_counts.size);
    provide("talliesEach", sizeof(Thinning));
    provide("blockInCall", offsetof(Block, in_call));
    provide("blockOrdinal", offsetof(Block, ordinal));
    provide("blockIsOneOff", offsetof(Block, is_one_off));
    provide("blockIsExported", offsetof(Block, is_exported));
    provide("lossIsInCycle", offsetof(Loss, is_in_cycle));
    provide("lossBlock", offsetof(Loss, block));
    provide("lossObject", offsetof(Loss, object));
    provide("lossBirthSite", offsetof(Loss, birth_site));
    provide("lossBirthCall", offsetof(Loss, birth_call));
    provide("lossBytes", offsetof(Loss, bytes));
    provide("lossBlockBytes", offsetof(Loss, block_bytes));
    provide("lossLastHolder", offsetof(Loss, last_holder));
    provide("lossLastSlot", offsetof(Loss, last_slot));
}

} // namespace bindlab_probe
