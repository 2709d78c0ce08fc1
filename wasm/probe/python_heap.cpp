// Records the death of each Python object that C++ has seen.
#include "allocators.h"
#include "heap_layout.h"

namespace bindlab_probe {

static PyMemAllocatorEx python_allocator;

// The calls that could have kept a pointer to the object go into the record.
static Death new_death(PyObject *object) {
    const Death death = {++history->deaths, object, type_facts_of(object).number,
                         history->uses.get(address_of(object))};
    history->uses.set(address_of(object), 0);
    return death;
}

static void begin_death(PyObject *object) {
    history->raisers.set(address_of(object), 0);
    history->first_tests.set(address_of(object), 0);
    const TypeFacts type = type_facts_of(object);
    // A pooled wrapper's memory is never freed, so its death would have no end.
    if (type.object_of && !type.is_pooled)
        history->dying.push(new_death(object));
    if (has(object, noted) || has_buffer(object))
        bindlab_dying(object);
}

static Death end_death(PyObject *object) {
    List<Death> &dying = history->dying;
    for (Death *at = dying.end(); at != dying.begin();) {
        if ((--at)->object != object)
            continue;
        const Death death = *at;
        std::copy(at + 1, dying.end(), at);
        --dying.size;
        return death;
    }
    return new_death(object);
}

static PyObject *watched_object_in(void *block) {
    for (size_t header : header_sizes) {
        auto *object = reinterpret_cast<PyObject *>(address_of(block) + header);
        if (block && has(object, watched) && header < real_usable_size(block))
            return object;
    }
    return nullptr;
}

static void free_object(void *context, void *block) {
    if (PyObject *object = watched_object_in(block)) {
        repair_heap();
        const Death death = end_death(object);
        if (Block *record = record_release(block, by_python)) {
            record->death = death;
            retire(record);
        }
        return;
    }
    // Leaks are explained after the exit, from names that the exit frees.
    if (!shared->exiting)
        python_allocator.free(context, block);
    else if (block)
        add_flags(block, stale);
}

static void forget(void *object) {
    remove_flags(object, watched | stale);
}

// A str or a tuple with one reference may be resized in place of a copy.
static void *resize_object(void *context, void *block, size_t size) {
    void *moved = python_allocator.realloc(context, block, size);
    if (block && moved != block) {
        forget(block);
        forget(static_cast<char *>(block) + header_sizes[1]);
    }
    return moved;
}

// NumPy keeps the address of an array's data right after the object's header.
constexpr size_t array_data_offset = sizeof(PyObject);

// pybind11 copies a block by way of an array over it, which dies in the same call.
static void note_block_under(PyObject *array) {
    const auto data = *reinterpret_cast<void **>(address_of(array) + array_data_offset);
    if (Block *block = live_block_at(data))
        block->is_exported = true;
}

static int trace_object(PyObject *object, PyRefTracerEvent event, void *) {
    if (event == PyRefTracer_DESTROY && has(object, watched))
        begin_death(object);
    if (event != PyRefTracer_CREATE) {
        if (birth_of(object) && is_named(Py_TYPE(object), "numpy.ndarray"))
            note_block_under(object);
        set_birth(object, {});
        return 0;
    }
    record_birth(object);
    // A free list reuses an object's memory without freeing it.
    forget(object);
    // A type that has died may have had this address.
    history->epoch += PyType_Check(object);
    // A capsule that has died shows what it pointed at, while it is in quarantine.
    if (shared->running_calls && PyCapsule_CheckExact(object))
        watch(object);
    // C++ sees such an array, as a converted argument, without being passed it.
    if (shared->running_calls && is_named(Py_TYPE(object), "numpy.ndarray"))
        bindlab_made_array(object);
    return 0;
}

static void watch_python_heap() {
    Padding<PYMEM_DOMAIN_OBJ, 0>::install();
    watch_allocator(PYMEM_DOMAIN_OBJ, python_allocator, free_object, resize_object);
    PyRefTracer_SetTracer(trace_object, nullptr);
}

} // namespace bindlab_probe
