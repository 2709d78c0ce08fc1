// Records which call answers for each Python object, in case the object is lost: the
// call that made it, or a later one that left its count higher.
#include "history.h"
#include "wrap.h"

namespace bindlab_probe {

static uint32_t half_of(PyObject *object) {
    return address_of(object) / 8 % 2;
}

static Birth birth_of(PyObject *object) {
    const Birth birth = history->births.get(address_of(object));
    return birth.half == half_of(object) ? birth : Birth();
}

static void drop_site(Birth birth) {
    if (birth.has_stack)
        bindlab_drop_birth_site(birth.site);
}

static void set_birth(PyObject *object, Birth birth) {
    drop_site(history->births.get(address_of(object)));
    history->births.set(address_of(object), birth);
}

// `is_new` is false for an object that existed before the call. Only some allocations
// get a stack, and only if `has_line` says that the stack leads to a line of interest.
static Birth new_birth(Call &call, PyObject *object, bool is_new, bool has_line) {
    const bool has_stack = has_line && is_sampled(call, address_of(Py_TYPE(object)));
    const uint32_t place = place_of(call);
    const auto ask = [&] {
        const uint32_t site =
            bindlab_birth_site(call.function, place, is_new, has_stack);
        while (history->birth_functions.size <= site)
            history->birth_functions.push(0);
        history->birth_functions.items[site] = call.function;
        return site;
    };
    const uint64_t key = combine(combine(combine(1, call.function), place), is_new);
    return {has_stack ? ask() : history->birth_sites.get(key, history->epoch, ask),
            has_stack, false, half_of(object), call.serial};
}

// What Python code makes during a call is that code's affair, until C++ is given it.
static bool is_cpp_running(const Call &call) {
    return call.depth && !shared->exiting && call.frame == bindlab_top_frame();
}

static void record_birth(PyObject *object) {
    Call &call = *history->call;
    set_birth(object,
              is_cpp_running(call) ? new_birth(call, object, true, true) : Birth());
}

// Blames the running call for now. `settle_borrowed` takes that back unless the call
// leaves the count above `count`.
static void borrow(Call &call, PyObject *object, Py_ssize_t count, bool has_line) {
    const Birth earlier = birth_of(object);
    if (_Py_IsImmortal(object) || earlier.is_raised ||
        (earlier && earlier.call == call.serial))
        return;
    call.borrowed.push({object, count, earlier});
    history->births.set(address_of(object), new_birth(call, object, false, has_line));
}

static void blame(Call &call, PyObject *object) {
    Birth birth = birth_of(object);
    if (birth.is_raised || _Py_IsImmortal(object))
        return;
    if (!birth || birth.call != call.serial) {
        drop_site(birth);
        birth = new_birth(call, object, false, false);
    }
    birth.is_raised = true;
    history->births.set(address_of(object), birth);
}

// C++ can reach the elements of a list without a call that the probe would see. A leak
// shows on the first few as well as on all.
static void borrow_elements(Call &call, PyObject *sequence) {
    constexpr Py_ssize_t most = 32;
    PyObject **elements = PySequence_Fast_ITEMS(sequence);
    for (Py_ssize_t at = 0; at < std::min(Py_SIZE(sequence), most); ++at)
        if (elements[at])
            borrow(call, elements[at], Py_REFCNT(elements[at]), false);
}

static void settle_borrowed(Call &call, PyObject *result) {
    for (const Borrowed &each : call.borrowed) {
        // An object that has died has lost its record, and a new one may have its
        // place.
        const Birth birth = birth_of(each.object);
        if (!birth || birth.call != call.serial) {
            drop_site(each.earlier);
        } else if (Py_REFCNT(each.object) > each.count + (each.object == result)) {
            drop_site(each.earlier);
            blame(call, each.object);
        } else {
            set_birth(each.object, each.earlier);
        }
    }
    call.borrowed.size = 0;
    if (!result || birth_of(result).call != call.serial)
        return;
    // A result with no reference to spare is now its caller's affair.
    if (Py_REFCNT(result) > 1)
        blame(call, result);
    else
        set_birth(result, {});
}

// For a new reference that Python's API has given to C++.
static PyObject *obtained(PyObject *object) {
    Call *call = history ? history->call : nullptr;
    if (!object || !call || !is_cpp_running(*call))
        return object;
    // A callback's result is for the bound call around it to drop.
    if (!call->is_bound && !(call = call->outer)->is_bound)
        return object;
    if (Py_REFCNT(object) > 1)
        borrow(*call, object, Py_REFCNT(object) - 1, true);
    else if (birth_of(object).call != call->serial)
        set_birth(object, new_birth(*call, object, true, true));
    return object;
}

// Every parameter is a word. In WebAssembly, so is the list that stands for a `...`.
#define BINDLAB_GIVES(name, parameters, arguments)                                     \
    BINDLAB_CALL_DIRECTLY(name)                                                        \
    BINDLAB_WRAP(PyObject *, name, #name, parameters) {                                \
        return obtained(real_##name arguments);                                        \
    }
#define BINDLAB_GIVES_1(name) BINDLAB_GIVES(name, (size_t a), (a))
#define BINDLAB_GIVES_2(name) BINDLAB_GIVES(name, (size_t a, size_t b), (a, b))
#define BINDLAB_GIVES_3(name)                                                          \
    BINDLAB_GIVES(name, (size_t a, size_t b, size_t c), (a, b, c))
#define BINDLAB_GIVES_4(name)                                                          \
    BINDLAB_GIVES(name, (size_t a, size_t b, size_t c, size_t d), (a, b, c, d))

BINDLAB_GIVES_1(PyIter_Next)
BINDLAB_GIVES_1(PyObject_CallNoArgs)
BINDLAB_GIVES_1(PyObject_GetIter)
BINDLAB_GIVES_1(PyObject_Repr)
BINDLAB_GIVES_1(PyObject_Str)
BINDLAB_GIVES_2(PyMapping_GetItemString)
BINDLAB_GIVES_2(PyObject_CallFunctionObjArgs)
BINDLAB_GIVES_2(PyObject_CallObject)
BINDLAB_GIVES_2(PyObject_CallOneArg)
BINDLAB_GIVES_2(PyObject_GetAttr)
BINDLAB_GIVES_2(PyObject_GetAttrString)
BINDLAB_GIVES_2(PyObject_GetItem)
BINDLAB_GIVES_2(PySequence_GetItem)
BINDLAB_GIVES_3(PyObject_Call)
BINDLAB_GIVES_3(PyObject_CallFunction)
BINDLAB_GIVES_3(PyObject_CallMethodObjArgs)
BINDLAB_GIVES_4(PyObject_CallMethod)
BINDLAB_GIVES_4(PyObject_Vectorcall)
BINDLAB_GIVES_4(PyObject_VectorcallMethod)

} // namespace bindlab_probe
