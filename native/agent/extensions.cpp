// Finds the bound classes and functions of each extension as it is imported, and puts
// the agent between Python and each of those functions.
#include "binding_libraries.h"

namespace agent {

static void on_first_extension();
static uint32_t registry_of(const PyObject *class_or_function);
static uint32_t registry_named_in(Address code);
static void note_failed_import(PyObject *module_or_spec);

static const char *text_of(PyObject *text) {
    const char *utf8 =
        text && text->type == &PyUnicode_Type ? PyUnicode_AsUTF8(text) : "";
    if (!utf8)
        PyErr_Clear();
    return utf8 ? utf8 : "";
}

template <typename Visit> static void each_item(PyObject *dictionary, Visit visit) {
    PyObject *key, *value;
    for (ssize_t at = 0; dictionary && PyDict_Next(dictionary, &at, &key, &value);)
        visit(key, value);
}

// Older releases keep their capsules among the built-ins.
static void find_registries() {
    for (PyObject *dictionary :
         {PyInterpreterState_GetDict(PyInterpreterState_Get()), PyEval_GetBuiltins()})
        each_item(dictionary, [](PyObject *key, PyObject *value) {
            if (value->type != &PyCapsule_Type)
                return;
            const Registry found = registry_named(
                text_of(key), static_cast<PyCapsuleObject *>(value)->pointer);
            const auto is_same = [&](Registry &each) {
                return each.pointer == found.pointer;
            };
            if (found.library &&
                std::none_of(registries.begin(), registries.end(), is_same))
                registries.add(
                    {found.library, found.abi, found.pointer, copy_of(found.key)});
        });
}

static void *demangler;

// An extension may have loaded the C++ library for itself alone.
static void find_demangler(const char *extension) {
    if (void *handle =
            extension ? dlopen(extension, RTLD_LAZY | RTLD_NOLOAD) : nullptr) {
        demangler = dlsym(handle, "__cxa_demangle");
        dlclose(handle);
    }
}

// Python puts "./" before a path with no folder. Gives 0 if no such file is loaded.
static Address start_of_file_at(const char *path) {
    Address start = 0;
    each_file([&](const LoadedFile &file) {
        if (*path &&
            (strcmp(file.path, path) == 0 ||
             (starts_with(file.path, "./") && strcmp(file.path + 2, path) == 0)))
            start = file.span().start;
    });
    return start;
}

class ExtensionSearch {
public:
    explicit ExtensionSearch(PyObject *module) : module(module) {}

    void run() {
        search(PyModule_GetDict(module), name_of(module), false, 0);
        // An extension may put its bindings into a package that it is in.
        Text package;
        package << name_of(module);
        while (char *dot = strrchr(package.characters, '.')) {
            *dot = 0;
            PyObject *parent =
                PyDict_GetItemString(PyImport_GetModuleDict(), package.characters);
            if (parent && parent->type == &PyModule_Type)
                search(PyModule_GetDict(parent), package.characters, false, 0);
        }
        if (!extension)
            return;
        redirect_imports(extensions[extension].code);
        // The binding library may be a shared library of its own.
        redirect_imports(address_of(reinterpret_cast<void *>(first_entry)));
        if (!demangler)
            find_demangler(file_around(extensions[extension].code).path);
        if (extensions.size() == 1)
            on_first_extension();
    }

private:
    static const char *name_of(PyObject *module) {
        return text_of(PyDict_GetItemString(PyModule_GetDict(module), "__name__"));
    }

    // A module that is built into the executable has no path, but it has its definition
    // after its dictionary.
    Address start_of_file() const {
        const char *path =
            text_of(PyDict_GetItemString(PyModule_GetDict(module), "__file__"));
        return start_of_file_at(path) ?: word_at(address_of(module), 3);
    }

    // `witness` is one of the extension's classes or functions.
    void note_library(Library library, const PyObject *witness) {
        if (extension)
            return;
        find_registries();
        const Address start = start_of_file();
        extension = extensions.add({copy_of(name_of(module)), module, start, library,
                                    registry_of(witness) ?: registry_named_in(start)});
    }

    void watch(PyObject *callable, PyObject *key, const char *scope, bool is_in_class,
               Role role) {
        if (callable && (callable->type == &PyInstanceMethod_Type ||
                         callable->type == &PyStaticMethod_Type))
            callable = member_of(callable, "__func__");
        const Library library = callable ? library_of_function(callable) : no_library;
        if (!library)
            return;
        auto *built_in = static_cast<PyCFunctionObject *>(callable);
        Entry &entry =
            library == pybind11
                ? built_in->definition->entry
                : *reinterpret_cast<Entry *>(address_of(callable) +
                                             callable->type->vectorcall_offset);
        const Block *block = block_of(callable);
        if (entry == call_bound || !block || !block->is_of_import)
            return;
        note_library(library, callable);
        if (library == nanobind)
            note_abi(callable);
        Function function = {};
        function.entry = first_entry = entry;
        function.callable = callable;
        function.takes_tuple =
            library == pybind11 && !(built_in->definition->flags & fast_call);
        function.name = copy_of(text_of(key));
        function.scope = copy_of(scope);
        function.is_in_class = is_in_class;
        function.is_constructor = strcmp(function.name, "__init__") == 0;
        function.role = role;
        function.extension = extension;
        const uint32_t index = functions.add(function);
        const PyObject *first_argument =
            library == pybind11 ? built_in->self : callable;
        if (index && function_table.set(address_of(first_argument), index))
            entry = call_bound;
    }

    // Only what this import has made is searched, and each scope once.
    static bool is_unsearched(PyObject *scope) {
        Block *block = block_of(scope);
        if (!block || !block->is_of_import || block->is_bound)
            return false;
        block->is_bound = true;
        return true;
    }

    void search_class(PyTypeObject *type, int depth) {
        const Library library = library_of(type);
        // A class that is written against Python's own API may have bound methods too.
        if (!is_unsearched(type))
            return;
        if (library)
            note_library(library, type);
        if (library == nanobind)
            note_abi(type);
        if (library)
            watch_deaths(type);
        Text name;
        // Before Python 3.12, a class of nanobind's has its module only in its
        // dictionary.
        if (!strchr(type->name, '.'))
            name << text_of(PyDict_GetItemString(type->dict, "__module__")) << ".";
        const uint32_t text = add_text((name << type->name).characters);
        class_names.set(address_of(type), text);
        search(type->dict, &texts[text], true, depth + 1);
    }

    void search(PyObject *dictionary, const char *scope, bool is_in_class, int depth) {
        constexpr int deepest = 16;
        each_item(depth < deepest ? dictionary : nullptr, [&](PyObject *key,
                                                              PyObject *value) {
            PyTypeObject *type = value->type;
            if (is_class(value)) {
                search_class(static_cast<PyTypeObject *>(value), depth);
            } else if (type == &PyModule_Type) {
                if (starts_with(name_of(value), scope) && is_unsearched(value))
                    search(PyModule_GetDict(value), name_of(value), false, depth + 1);
            } else if (PyType_IsSubtype(type, &PyProperty_Type)) {
                watch(member_of(value, "fget"), key, scope, is_in_class, getter);
                watch(member_of(value, "fset"), key, scope, is_in_class, setter);
            } else {
                watch(value, key, scope, is_in_class, plain_function);
            }
        });
    }

    PyObject *module;
    uint32_t extension = 0;
    Entry first_entry = nullptr;
};

// Python imports an extension in two steps, and either may run the extension's code.
template <bool is_last_step> struct ImportStep {
    static inline Entry real;

    static PyObject *run(PyObject *self, uintptr_t second, uintptr_t third,
                         uintptr_t fourth) {
        const Call outer = thread.call;
        thread.call = {};
        ++thread.imports;
        PyObject *result = real(self, second, third, fourth);
        auto *module = reinterpret_cast<PyObject *>(second);
        if (is_last_step && result && PyType_IsSubtype(module->type, &PyModule_Type))
            ExtensionSearch(module).run();
        if (!result)
            note_failed_import(module);
        --thread.imports;
        thread.call = outer;
        return result;
    }

    static void install(PyObject *importer, const char *name) {
        PyObject *function = PyDict_GetItemString(PyModule_GetDict(importer), name);
        if (!function || function->type != &PyCFunction_Type)
            return announce("failed", "could not watch Python's imports");
        Entry &entry = static_cast<PyCFunctionObject *>(function)->definition->entry;
        real = entry;
        entry = run;
    }
};

// Gives false if Python has not come far enough yet.
static bool watch_imports() {
    PyObject *importer = PyDict_GetItemString(PyImport_GetModuleDict(), "_imp");
    if (!importer)
        return false;
    ImportStep<false>::install(importer, "create_dynamic");
    ImportStep<true>::install(importer, "exec_dynamic");
    return true;
}

} // namespace agent
