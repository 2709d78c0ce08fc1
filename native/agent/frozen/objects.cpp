// Recognises Python's objects among the blocks, and lists what each refers to. This
// works after Python's exit too, since `tp_traverse` needs no interpreter.
#include <setjmp.h>

#include "../binding_libraries.h"

namespace agent {

static sigjmp_buf *volatile escape;
static volatile uint64_t guarded_calls;
// The objects whose references could not be listed.
static size_t unreadable_objects;

// Runs code that may crash or hang, and gives whether it finished.
template <typename Run> __attribute__((noinline)) static bool guarded(Run run) {
    sigjmp_buf here, *const outer = escape;
    const bool has_failed = sigsetjmp(here, false);
    if (!has_failed) {
        guarded_calls = guarded_calls + 1;
        escape = &here;
        // The fences keep the compiler from moving a read out from under the guard.
        std::atomic_signal_fence(std::memory_order_seq_cst);
        run();
        std::atomic_signal_fence(std::memory_order_seq_cst);
    }
    escape = outer;
    return !has_failed;
}

static Pool<LoadedFile> files;
// The writable segments of all files, in the order of their addresses.
static Pool<Range> data_segments;

static void list_files() {
    files.open(1 << 14);
    data_segments.open(1 << 16);
    each_file([](const LoadedFile &file) {
        files.add(file);
        for (const auto *each = file.headers; each < file.headers + file.header_count;
             ++each)
            if (const Address start = file.base + each->p_vaddr;
                each->p_type == PT_LOAD && each->p_flags & PF_W)
                data_segments.add(
                    {start - start % sizeof start, start + each->p_memsz});
    });
    std::sort(data_segments.begin(), data_segments.end(),
              [](Range one, Range other) { return one.start < other.start; });
}

static bool is_in_any(const Range *first, const Range *last, Address address) {
    const Range *after =
        std::upper_bound(first, last, address, [](Address value, Range range) {
            return value < range.start;
        });
    return after != first && after[-1].has(address);
}

static bool may_be_type(Address address) {
    if (address % sizeof address)
        return false;
    const Block *block = block_at(address - 16);
    if (block)
        return block->family == python_object && block->size >= sizeof(PyTypeObject);
    return is_in_any(data_segments.begin(), data_segments.end(), address) &&
           is_in_any(data_segments.begin(), data_segments.end(),
                     address + sizeof(PyTypeObject) - 1);
}

// Any word may be passed. A type's chain of metaclasses ends at `type`.
static bool is_type(Address address) {
    static Address known[1024];
    Address &cached = known[address / 16 % std::size(known)];
    Address link = address;
    for (int depth = 0; depth < 8 && cached != address && may_be_type(link); ++depth)
        if ((link = word_at(link, 1)) == address_of(&PyType_Type) &&
            is_class(reinterpret_cast<PyObject *>(address)))
            cached = address;
    return address && cached == address;
}

// Gives null for a dead object that Python keeps for reuse, and for an immortal one.
static PyObject *object_in(Address start, const Block &block) {
    for (size_t prefix = 0; block.family == python_object && prefix <= 32;
         prefix += 16) {
        auto *object = reinterpret_cast<PyObject *>(start + prefix);
        if (prefix + sizeof *object <= block.size &&
            is_type(address_of(object->type)) && prefix_of(object->type) == prefix) {
            // Python 3.13 links the objects that it keeps for reuse through their
            // counts.
            const bool is_link = block_at(word_at(address_of(object)) - prefix);
            return int32_t(object->count) > 0 && !is_link ? object : nullptr;
        }
    }
    return nullptr;
}

static PyObject *object_at(Address address) {
    const Address start = address % 16 ? 0 : start_around(address, 32);
    PyObject *object = start ? object_in(start, *block_at(start)) : nullptr;
    return address_of(object) == address ? object : nullptr;
}

template <typename Visit> static void each_object(Visit visit) {
    each_block([&](Address start, Block &block) {
        if (PyObject *object = object_in(start, block))
            visit(object, block);
    });
}

// Such an object leads nowhere, and matters only if a bound call has raised its count.
static bool is_plain(const PyObject *object) {
    const PyTypeObject *type = object->type;
    return type == &PyUnicode_Type || type == &PyLong_Type || type == &PyFloat_Type ||
           type == &PyBytes_Type || type == &PyCode_Type;
}

static PyObject *own_dictionary_of(PyObject *object) {
    const PyTypeObject *type = object->type;
    const ssize_t offset = type->flags & managed_dict
                               ? -3 * ssize_t(sizeof object)
                               : std::max<ssize_t>(type->dictoffset, 0);
    PyObject *found =
        offset ? object_at(word_at(address_of(object) + offset)) : nullptr;
    return found && found->type == &PyDict_Type && found->count == 1 ? found : nullptr;
}

// Visits each counted reference that Python knows of, with its key if that is a string.
template <typename Visit> static void each_reference(PyObject *object, Visit visit) {
    struct Walk {
        Visit &visit;
        PyTypeObject *unseen_type;
    } walk = {visit, object->type};
    const bool is_whole = guarded([&] {
        if (object->type == &PyDict_Type)
            each_item(object, [&](PyObject *key, PyObject *value) {
                const bool is_name = key->type == &PyUnicode_Type;
                if (object_at(address_of(key)))
                    visit(key, nullptr);
                if (object_at(address_of(value)))
                    visit(value, is_name ? key : nullptr);
            });
        else if (object->type->flags & has_gc && object->type->traverse)
            object->type->traverse(
                object,
                [](PyObject *target, void *data) {
                    Walk &walk = *static_cast<Walk *>(data);
                    if (target == walk.unseen_type)
                        walk.unseen_type = nullptr;
                    if (object_at(address_of(target)))
                        walk.visit(target, nullptr);
                    return 0;
                },
                &walk);
    });
    unreadable_objects += !is_whole;
    // Every instance holds its class. That a wrapper hides this can be a leak's cause.
    if (walk.unseen_type && !library_of(object->type) &&
        object_at(address_of(object->type)))
        visit(object->type, nullptr);
}

// The nearest class that an extension has defined in C or C++, or null if there is
// none.
static PyTypeObject *extension_base_of(PyTypeObject *type) {
    while (type && python_file.has(address_of(type->dealloc)))
        type = type->base;
    return type;
}

// Visits the words of a capsule, or of an instance of another extension's class, that
// lead into the heap although the collector is not shown them.
template <typename Visit> static void each_unseen_word(PyObject *object, Visit visit) {
    const PyTypeObject *type = object->type == &PyCapsule_Type
                                   ? object->type
                                   : extension_base_of(object->type);
    if (!type || is_class(object) || library_of(object->type) ||
        library_of_function(object))
        return;
    const Address end =
        std::min<Address>(address_of(object) + type->basicsize,
                          block_start_of(object) + block_of(object)->size);
    for (Address slot = address_of(object + 1); slot + sizeof slot <= end;
         slot += sizeof slot) {
        const Address word = word_at(slot);
        const Block *block = block_at(word);
        bool is_unseen = (block && block->family != python_object) || object_at(word);
        if (is_unseen && type->flags & has_gc)
            each_reference(object, [&](PyObject *target, PyObject *) {
                is_unseen &= address_of(target) != word;
            });
        if (is_unseen && ssize_t(slot - address_of(object)) != type->weaklistoffset)
            visit(slot);
    }
}

} // namespace agent
