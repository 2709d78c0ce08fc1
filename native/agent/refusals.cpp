// Hands bindlab a call or an import that may have failed because two extensions keep
// their types in different registries.
#include "binding_libraries.h"

namespace agent {

// A registry points at the metaclass and the root of its classes, and nanobind's also
// at the types of its functions. Gives 0 if none does.
static uint32_t registry_of(const PyObject *class_or_function) {
    const PyTypeObject *type = class_or_function->type;
    const auto *root = is_class(class_or_function)
                           ? static_cast<const PyTypeObject *>(class_or_function)
                           : type;
    while (root->base && root->base->flags & heap_type)
        root = root->base;
    for (const Registry &registry : registries) {
        const auto *words =
            reinterpret_cast<const PyTypeObject *const *>(tables_of(registry));
        const auto *end =
            words + (words ? block_at(address_of(words))->size / sizeof words : 0);
        for (const PyTypeObject *sign :
             {type, static_cast<const PyTypeObject *>(type->type), root})
            if (sign->flags & heap_type && std::find(words, end, sign) != end)
                return &registry - registries.items;
    }
    return 0;
}

// pybind11 has its whole key as a string in each module. Gives 0 if a file has none.
static uint32_t registry_named_in(Address code) {
    if (registries.size() == 1)
        return 1;
    const LoadedFile file = file_around(code);
    for (const Registry &registry : registries)
        for (const auto *each = file.headers; each < file.headers + file.header_count;
             ++each)
            if (each->p_type == PT_LOAD && (each->p_flags & (PF_R | PF_W)) == PF_R &&
                memmem(reinterpret_cast<void *>(file.base + each->p_vaddr),
                       each->p_filesz, registry.key, strlen(registry.key)))
                return &registry - registries.items;
    return 0;
}

// The message of the error that is being raised, or an empty one.
static const char *error_message() {
    PyObject *type, *value, *traceback;
    PyErr_Fetch(&type, &value, &traceback);
    PyObject *message = value;
    if (value && value->type->flags & exception_subclass) {
        // An exception has its arguments after its dictionary.
        auto *arguments = reinterpret_cast<PyObject *>(word_at(address_of(value), 3));
        message =
            arguments && length_of(arguments) > 0 ? items_of(arguments)[0] : nullptr;
    }
    const char *text = text_of(message);
    PyErr_Restore(type, value, traceback);
    return text;
}

static bool names_unknown_type(const char *message) {
    for (const char *words : {"Unable to convert", "Unregistered type",
                              "unknown base type", "could not convert default"})
        if (strstr(message, words))
            return true;
    return false;
}

// Gives the argument's class, or that of its first item, if another registry has it.
static PyTypeObject *foreign_class_in(PyObject *argument, uint32_t own_registry) {
    PyTypeObject *type = argument->type;
    if ((type == &PyList_Type || type == &PyTuple_Type) && length_of(argument) > 0)
        type = items_of(argument)[0]->type;
    return library_of(type) && registry_of(type) != own_registry ? type : nullptr;
}

static void hand_over_refusal(uint64_t key) {
    constexpr int most_refusals = 50;
    static int refusals;
    if (!site_table.get(key) && site_table.set(key, 1) && ++refusals <= most_refusals)
        wait_for(freeze("refusal"));
    occasion = {};
}

static void note_refused_call(const Call &call) {
    if (registries.size() < 2 || is_exiting)
        return;
    const uint32_t function = sites[call.site].function;
    const Extension &extension = extensions[functions[function].extension];
    PyTypeObject *foreign = nullptr;
    for (size_t at = 0; at < call.count && !foreign; ++at)
        foreign = foreign_class_in(call.arguments[at], extension.registry);
    const char *message = error_message();
    if (!(foreign && strstr(message, "(): incompatible ")) &&
        !names_unknown_type(message))
        return;
    occasion.report = message;
    occasion.site = call.site;
    occasion.refusal = {extension.name, extension.registry, foreign};
    hand_over_refusal(combine(combine(11, function), address_of(foreign)));
}

static void note_failed_import(PyObject *module_or_spec) {
    const char *message = error_message();
    if (!names_unknown_type(message))
        return;
    PyObject *type, *value, *traceback;
    PyErr_Fetch(&type, &value, &traceback);
    find_registries();
    const bool is_module = PyType_IsSubtype(module_or_spec->type, &PyModule_Type);
    PyObject *name =
        PyObject_GetAttrString(module_or_spec, is_module ? "__name__" : "name");
    PyObject *path =
        name ? PyObject_GetAttrString(module_or_spec, is_module ? "__file__" : "origin")
             : nullptr;
    if (const Address start = path ? start_of_file_at(text_of(path)) : 0;
        start && registries.size() > 1) {
        occasion.report = message;
        occasion.site = site_of_call(0);
        occasion.refusal = {text_of(name), registry_named_in(start), nullptr};
        hand_over_refusal(combine(12, start));
    }
    Py_DecRef(name);
    Py_DecRef(path);
    PyErr_Restore(type, value, traceback);
}

} // namespace agent
