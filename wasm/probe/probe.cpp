// The part of the probe that knows no binding library, as one translation unit. It is
// linked only into a build for the inspector.
#include <utility>

#include "accesses.cpp"
#include "births.cpp"
#include "cpp_heap.cpp"

#include "buffers.cpp"
#include "python_heap.cpp"
#include "questions.cpp"
#include "reports.cpp"
#include "running_calls.cpp"
#include "strings.cpp"
#include "undefined.cpp"

#include "growth_questions.cpp"
#include "history_questions.cpp"

namespace bindlab_probe {

static void provide_questions() {
    provide("listReferences", list_references);
    provide("listLocals", bindlab_list_locals);
    provide("listPlace", bindlab_list_place);
    provide("listOperands", bindlab_list_operands);
    provide("listOverrides", list_overrides);
    provide("listSurvivors", list_survivors);
    provide("listBuffer", list_buffer);
    provide("beginsObject", begins_object);
    provide("mark", mark);
    provide("markAt", mark_at);
    provide("holdsFiller", holds_filler);
    provide("hasFiller", has_filler);
    provide("beginExit", begin_exit);
    provide("callQuietly", call_quietly);
    provide("userFrame", bindlab_user_frame);
    provide("characterOf", character_of);
    provide("demangle", demangle);
    provide("reprOf", repr_of);
}

// Stated by the compiler, so that the inspector assumes no offset of its own.
static void provide_layout() {
    provide("stackShadow", shared->stack_shadow);
    provide("needsRepair", &shared->needs_repair);

    provide("typeType", &PyType_Type);
    provide("functionType", &PyFunction_Type);
    provide("methodType", &PyMethod_Type);
    provide("moduleType", &PyModule_Type);
    provide("strType", &PyUnicode_Type);
    provide("intType", &PyLong_Type);
    provide("floatType", &PyFloat_Type);
    provide("boolType", &PyBool_Type);
    provide("setType", &PySet_Type);
    provide("dictType", &PyDict_Type);
    provide("listType", &PyList_Type);
    provide("tupleType", &PyTuple_Type);
    provide("capsuleType", &PyCapsule_Type);
    provide("viewType", &PyMemoryView_Type);
    provide("builtinType", &PyCFunction_Type);
    provide("builtinSelf", offsetof(PyCFunctionObject, m_self));
    provide("builtinMethod", offsetof(PyCFunctionObject, m_ml));
    provide("viewManager", offsetof(PyMemoryViewObject, mbuf));
    provide("viewData", offsetof(PyMemoryViewObject, view.buf));
    provide("viewOwner", offsetof(PyMemoryViewObject, view.obj));
    provide("viewLength", offsetof(PyMemoryViewObject, view.len));
    provide("listItems", offsetof(PyListObject, ob_item));
    provide("tupleItems", offsetof(PyTupleObject, ob_item));
    provide("typeBuffer", offsetof(PyTypeObject, tp_as_buffer));
    provide("typeBase", offsetof(PyTypeObject, tp_base));
    provide("typeOrder", offsetof(PyTypeObject, tp_mro));
    provide("objectSize", offsetof(PyVarObject, ob_size));
    provide("typeClear", offsetof(PyTypeObject, tp_clear));
    provide("typeName", offsetof(PyTypeObject, tp_name));
    provide("typeQualifiedName", offsetof(PyHeapTypeObject, ht_qualname));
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
    start_marks();
    start_frames();
    start_history();
    provide_history();
    provide_growth();
    provide_questions();
    provide_layout();
    if (!std::exchange(shared->watching_python, true)) {
        watch_python_heap();
        watch_buffers();
    }
    bindlab_loaded(&__dso_handle);
}

// In case no source of the module is instrumented.
__attribute__((constructor(101))) static void start() {
    __asan_init();
}

} // namespace bindlab_probe
