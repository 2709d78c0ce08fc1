// Stands between Python and the deallocator of each bound class, to know whose
// destructor a thread is in.
#include "lifetimes.h"

namespace agent {

static Table deallocators;
static Pool<void (*)(PyObject *)> real_deallocators;

// Finding the line may make a frame object, which must not start a collection while an
// object with no references is still on the collector's list.
static uint32_t site_of_line() {
    const bool collects = !is_exiting && PyGC_Disable();
    const Call outer = std::exchange(thread.call, {});
    const uint32_t site = site_of_call(0);
    thread.call = outer;
    if (collects)
        PyGC_Enable();
    return site;
}

__attribute__((noinline)) static void deallocate_recorded(PyObject *wrapper,
                                                          uint32_t index) {
    const Death death = {lifetime_of(wrapper), wrapper->type, site_of_line()};
    const Death *outer = std::exchange(dying, &death);
    real_deallocators[index](wrapper);
    dying = outer;
}

static void deallocate(PyObject *wrapper) {
    const PyTypeObject *bound = wrapper->type;
    uint32_t index;
    while (bound->dealloc != reinterpret_cast<void *>(deallocate) ||
           !(index = deallocators.get(address_of(bound))))
        bound = bound->base;
    const PyObject *outer = std::exchange(thread.call.dying, wrapper);
    bound = std::exchange(thread.call.dying_class, bound);
    if (is_sanitized)
        deallocate_recorded(wrapper, index);
    else
        real_deallocators[index](wrapper);
    thread.call.dying = outer;
    thread.call.dying_class = bound;
}

// All classes that are written in Python share one deallocator, which would take the
// hook for its base's.
static bool is_written_in_python(const PyTypeObject *type) {
    PyObject *importer =
        PyDict_GetItemString(PyImport_GetModuleDict(), "_frozen_importlib");
    PyObject *known =
        importer ? PyDict_GetItemString(PyModule_GetDict(importer), "ModuleSpec")
                 : nullptr;
    return known && static_cast<PyTypeObject *>(known)->dealloc == type->dealloc;
}

// A class that is bound later inherits the hook, and finds its base's entry.
static void watch_deaths(PyTypeObject *bound) {
    if (bound->dealloc == reinterpret_cast<void *>(deallocate) ||
        is_written_in_python(bound) ||
        !(deallocators.slots ||
          (real_deallocators.open(1 << 16) && deallocators.open())))
        return;
    const uint32_t index =
        real_deallocators.add(reinterpret_cast<void (*)(PyObject *)>(bound->dealloc));
    if (index && deallocators.set(address_of(bound), index))
        bound->dealloc = reinterpret_cast<void *>(deallocate);
}

} // namespace agent
