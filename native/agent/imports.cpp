// Redirects some of what an extension imports, by changing its table of addresses.
// Preloading cannot do that: it would also replace a library's own `new`, and it comes
// after Python's functions where Python is linked into its executable.
#include <link.h>

#include "history.h"

namespace agent {

struct Redirection {
    const char *name;
    void *wrapper;
    // Set from the first file that imports the name.
    void **real;
};

template <Family family> struct New {
    static inline void *real;

    static void *allocate(size_t size) {
        thread.family = family;
        thread.frame_of_new = THIS_FRAME;
        void *pointer = reinterpret_cast<void *(*)(size_t)>(real)(size);
        thread.family = no_block;
        return pointer;
    }
};

// Takes the place of the real function's address.
static void note_missing_gil(void **real, Address caller, const PyObject *first);

// A function of Python's that needs the GIL. The last parameter passes on the argument
// of PyFloat_FromDouble.
template <int unique> struct NeedingGil {
    static inline void *real;

    static uintptr_t call(PyObject *first, uintptr_t second, uintptr_t third,
                          uintptr_t fourth, double number) {
        if (!thread.has_gil)
            note_missing_gil(&real, CALLER, first);
        return reinterpret_cast<decltype(&call)>(real)(first, second, third, fourth,
                                                       number);
    }
};

// A function of Python's that may run Python code, and gives a new reference. What that
// code allocates is its own affair, apart from the object that C++ is given.
template <int unique> struct Giving {
    static inline void *real;

    static PyObject *call(PyObject *first, uintptr_t second, uintptr_t third,
                          uintptr_t fourth) {
        if (!thread.has_gil)
            note_missing_gil(&real, CALLER, first);
        const Call running = thread.call;
        thread.call = {};
        thread.call.callback_of = running.site;
        PyObject *result = reinterpret_cast<Entry>(real)(first, second, third, fourth);
        thread.call = running;
        Block *block = running.site && result && !is_immortal(result) &&
                               !is_class(result) && result->type != &PyCode_Type
                           ? block_of(result)
                           : nullptr;
        if (block && !block->is_bound && !block->is_raised && !block->is_of_import) {
            thread.is_in_hook = true;
            blame(*block, site_of_allocation(THIS_FRAME, 0), running.time);
            thread.is_in_hook = false;
            block->was_older_than_call = result->count > 1;
        }
        return result;
    }
};

static void *real_new_capsule;

static PyObject *new_capsule(PyObject *pointer, uintptr_t name, uintptr_t destructor,
                             uintptr_t) {
    if (Block *block = block_at(address_of(pointer)))
        block->was_in_capsule = true;
    return reinterpret_cast<Entry>(real_new_capsule)(pointer, name, destructor, 0);
}

static void *real_acquire_guard, *real_release_guard, *real_abort_guard;
static int acquire_guard(void *guard);
template <void *&real> static void leave_guard(void *guard);

#define REDIRECT(name, wrapper, real) {name, reinterpret_cast<void *>(wrapper), &real}
#define GIVES(name) REDIRECT(#name, Giving<__LINE__>::call, Giving<__LINE__>::real)
#define NEEDS_GIL(name)                                                                \
    REDIRECT(#name, NeedingGil<__LINE__>::call, NeedingGil<__LINE__>::real)

static const Redirection redirections[] = {
    REDIRECT("_Znwm", New<by_new>::allocate, New<by_new>::real),
    REDIRECT("_Znam", New<by_new_array>::allocate, New<by_new_array>::real),
    REDIRECT("PyCapsule_New", new_capsule, real_new_capsule),
    REDIRECT("__cxa_guard_acquire", acquire_guard, real_acquire_guard),
    REDIRECT("__cxa_guard_release", leave_guard<real_release_guard>,
             real_release_guard),
    REDIRECT("__cxa_guard_abort", leave_guard<real_abort_guard>, real_abort_guard),
    GIVES(PyImport_Import),
    GIVES(PyImport_ImportModule),
    GIVES(PyIter_Next),
    GIVES(PyMapping_GetItemString),
    GIVES(PyObject_Call),
    GIVES(PyObject_CallNoArgs),
    GIVES(PyObject_CallObject),
    GIVES(PyObject_CallOneArg),
    GIVES(PyObject_GetAttr),
    GIVES(PyObject_GetAttrString),
    GIVES(PyObject_GetItem),
    GIVES(PyObject_GetIter),
    GIVES(PyObject_Repr),
    GIVES(PyObject_Str),
    GIVES(PyObject_Vectorcall),
    GIVES(PyObject_VectorcallMethod),
    GIVES(PySequence_GetItem),
    // Python's allocators check for the GIL too, which covers most other functions.
    NEEDS_GIL(_Py_Dealloc),
    NEEDS_GIL(_Py_DecRef),
    NEEDS_GIL(_Py_IncRef),
    NEEDS_GIL(Py_DecRef),
    NEEDS_GIL(Py_IncRef),
    NEEDS_GIL(PyBool_FromLong),
    NEEDS_GIL(PyDict_New),
    NEEDS_GIL(PyDict_SetItem),
    NEEDS_GIL(PyDict_SetItemString),
    NEEDS_GIL(PyErr_CheckSignals),
    NEEDS_GIL(PyErr_Clear),
    NEEDS_GIL(PyErr_Fetch),
    NEEDS_GIL(PyErr_Occurred),
    NEEDS_GIL(PyErr_SetObject),
    NEEDS_GIL(PyErr_SetString),
    NEEDS_GIL(PyErr_WarnEx),
    NEEDS_GIL(PyFloat_FromDouble),
    NEEDS_GIL(PyList_Append),
    NEEDS_GIL(PyList_New),
    NEEDS_GIL(PyList_SetItem),
    NEEDS_GIL(PyLong_FromLong),
    NEEDS_GIL(PyLong_FromSsize_t),
    NEEDS_GIL(PyLong_FromUnsignedLong),
    NEEDS_GIL(PyObject_SetAttr),
    NEEDS_GIL(PyObject_SetAttrString),
    NEEDS_GIL(PyObject_SetItem),
    NEEDS_GIL(PyTuple_New),
};

static void note_missing_gil(void **real, Address caller, const PyObject *first) {
    for (const Redirection &each : redirections)
        if (each.real == real)
            report_missing_gil(each.name, caller, first);
}

// A shared library or the executable, as it is mapped.
struct LoadedFile {
    const char *path;
    Address base;
    const ElfW(Phdr) * headers;
    size_t header_count;

    // Covers all the segments of one type.
    Range span_of(uint32_t type) const {
        Range span = {UINTPTR_MAX, 0};
        for (const auto *each = headers; each < headers + header_count; ++each)
            if (each->p_type == type)
                span = {std::min(span.start, base + each->p_vaddr),
                        std::max(span.end, base + each->p_vaddr + each->p_memsz)};
        return span.end ? span : Range();
    }

    Range span() const { return span_of(PT_LOAD); }
};

template <typename Visit> static void each_file(Visit visit) {
    dl_iterate_phdr(
        [](dl_phdr_info *file, size_t, void *data) {
            (*static_cast<Visit *>(data))(LoadedFile{
                file->dlpi_name, file->dlpi_addr, file->dlpi_phdr, file->dlpi_phnum});
            return 0;
        },
        &visit);
}

static LoadedFile file_around(Address address) {
    LoadedFile found = {};
    each_file([&](const LoadedFile &file) {
        if (file.span().has(address))
            found = file;
    });
    return found;
}

// The executable or the shared library that has Python's code.
static Range python_file;

// The loader makes the table read-only, in the whole pages of one segment.
static void write_import(const LoadedFile &file, void **slot, void *value) {
    const Address page_size = getpagesize();
    const Range sealed = file.span_of(PT_GNU_RELRO);
    const Address page = address_of(slot) - address_of(slot) % page_size;
    const bool is_sealed =
        sealed.has(address_of(slot)) && page + page_size <= sealed.end;
    if (is_sealed &&
        mprotect(reinterpret_cast<void *>(page), page_size, PROT_READ | PROT_WRITE))
        return;
    *slot = value;
    if (is_sealed)
        mprotect(reinterpret_cast<void *>(page), page_size, PROT_READ);
}

static void redirect_imports(Address code) {
    const LoadedFile file = file_around(code);
    const auto *dynamic =
        reinterpret_cast<const ElfW(Dyn) *>(file.span_of(PT_DYNAMIC).start);
    Address values[DT_NUM] = {};
    for (; dynamic && dynamic->d_tag != DT_NULL; ++dynamic)
        if (dynamic->d_tag < DT_NUM)
            values[dynamic->d_tag] = dynamic->d_un.d_val;
    // The loader has added the file's base to these, unless their section is read-only.
    const auto located = [&](int tag) {
        return values[tag] < file.base ? file.base + values[tag] : values[tag];
    };
    const auto *symbols = reinterpret_cast<const ElfW(Sym) *>(located(DT_SYMTAB));
    const auto *names = reinterpret_cast<const char *>(located(DT_STRTAB));
    const Range own_span = file.span();
    for (const auto &[table, size] :
         {std::pair(DT_JMPREL, DT_PLTRELSZ), {DT_RELA, DT_RELASZ}}) {
        const auto *first = reinterpret_cast<const ElfW(Rela) *>(located(table));
        for (const auto *each = first; each < first + values[size] / sizeof *each;
             ++each) {
            const size_t symbol = ELF64_R_SYM(each->r_info);
            const char *name = names + symbols[symbol].st_name;
            if (!symbol ||
                (name[0] != 'P' && !starts_with(name, "_Zn") &&
                 !starts_with(name, "_Py") && !starts_with(name, "__cxa_guard")))
                continue;
            void **slot = reinterpret_cast<void **>(file.base + each->r_offset);
            // A slot that leads into the file has the file's own function, or is not
            // bound yet.
            for (const auto &[wanted, wrapper, real] : redirections)
                if (strcmp(name, wanted) == 0 && *slot != wrapper &&
                    !own_span.has(address_of(*slot)) && (!*real || *real == *slot)) {
                    *real = *slot;
                    write_import(file, slot, wrapper);
                }
        }
    }
}

} // namespace agent
