// The part of the probe that knows no binding library, as one translation unit. It is
// linked only into a build for the inspector.
#include "accesses.cpp"
#include "cpp_heap.cpp"
#include "python_heap.cpp"
#include "questions.cpp"

namespace bindlab_probe {

static void provide_questions() {
    provide("listReferences", list_references);
    provide("listElements", list_elements);
    provide("listLocals", bindlab_list_locals);
    provide("listPlace", bindlab_list_place);
    provide("userFrame", bindlab_user_frame);
    provide("characterOf", character_of);
    provide("demangle", demangle);
    provide("reprOf", repr_of);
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
}

// Each instrumented source calls this before any of its own constructors run.
extern "C" void __asan_init() {
    if (shared)
        return;
    shared = static_cast<Shared *>(bindlab_shared(sizeof(Shared)));
    provide_questions();
    provide_layout();
    watch_python_heap();
    bindlab_loaded(&__dso_handle);
}

// In case no source of the module is instrumented.
__attribute__((constructor(101))) static void start() {
    __asan_init();
}

} // namespace bindlab_probe
