// The probe, as one translation unit. It is linked only into a build for the inspector.
#include "accesses.cpp"
#include "calls.cpp"
#include "cpp_heap.cpp"
#include "python_heap.cpp"
#include "questions.cpp"

namespace bindlab_probe {

template <typename T> static void provide(const char *name, T value) {
    bindlab_provide(name, (uintptr_t)value);
}

static void provide_questions() {
    provide("listWrappers", list_wrappers);
    provide("listDefinitions", list_definitions);
    provide("listPatients", list_patients);
    provide("listCaptures", list_captures);
    provide("listReferences", list_references);
    provide("listElements", list_elements);
    provide("listLocals", bindlab_list_locals);
    provide("listPlace", bindlab_list_place);
    provide("userFrame", bindlab_user_frame);
    provide("characterOf", character_of);
    provide("boundBaseOf", bound_base_of);
    provide("metaclassOf", metaclass_of);
    provide("demangle", demangle);
    provide("stateOf", state_of);
    provide("objectOf", inst_ptr);
    provide("disown", disown);
    provide("reprOf", repr_of);
    provide("signatureOf", signature_of);
}

// Stated by the compiler, so that the inspector assumes no offset of its own.
static void provide_layout() {
    provide("storeCount", &shared->store_count);
    provide("stores", shared->stores);
    provide("rememberedStores", remembered_stores);
    provide("exiting", &shared->exiting);

    provide("typeType", &PyType_Type);
    provide("functionType", &PyFunction_Type);
    provide("methodType", &PyMethod_Type);
    provide("moduleType", &PyModule_Type);
    provide("strType", &PyUnicode_Type);
    provide("intType", &PyLong_Type);
    provide("floatType", &PyFloat_Type);
    provide("typeBase", offsetof(PyTypeObject, tp_base));
    provide("objectSize", offsetof(PyVarObject, ob_size));
    provide("typeClear", offsetof(PyTypeObject, tp_clear));
    provide("typeName", offsetof(PyTypeObject, tp_name));
    provide("functionName", offsetof(PyFunctionObject, func_qualname));
    provide("functionGlobals", offsetof(PyFunctionObject, func_globals));
    provide("functionBuiltins", offsetof(PyFunctionObject, func_builtins));
    provide("functionCode", offsetof(PyFunctionObject, func_code));
    provide("codeFile", offsetof(PyCodeObject, co_filename));
    provide("methodFunction", offsetof(PyMethodObject, im_func));
    provide("exceptionArguments", offsetof(PyBaseExceptionObject, args));
    provide("frameInstruction", bindlab_instruction_offset);

    constexpr size_t bound = sizeof(PyHeapTypeObject);
    provide("boundName", bound + offsetof(type_data, name));
    provide("boundSize", bound + offsetof(type_data, size));
    provide("boundTypeInfo", bound + offsetof(type_data, type));
    provide("firstOverload", sizeof(nb_func));
    provide("overloadSize", sizeof(func_data));
}

// Each instrumented source calls this before any of its own constructors run.
extern "C" void __asan_init() {
    if (shared)
        return;
    shared = static_cast<Shared *>(bindlab_shared(sizeof(Shared)));
    provide_questions();
    provide_layout();
    watch_python_heap();
}

// In case no source of the module is instrumented.
__attribute__((constructor(101))) static void start() {
    __asan_init();
}

} // namespace bindlab_probe
