// The life of a frozen copy. It reads a question as a line with a name and two numbers,
// and answers with a count of bytes and then those bytes. Apart from `read`, an answer
// is rows of doubles. src/inspector/capture/native/frozen-process.ts names their
// columns.
#include <poll.h>
#include <signal.h>
#include <sys/time.h>

#include "../binding_libraries.h"
#include "../events.h"

namespace agent {

// Index 0 has the count of bytes.
static Pool<double> answer;

template <typename Value> static double cell(Value value) {
    if constexpr (std::is_pointer_v<Value>)
        return address_of(reinterpret_cast<const void *>(value));
    else
        return value;
}

template <typename... Values> static void row(Values... values) {
    (answer.add(cell(values)), ...);
}

static const char *text_at(uint32_t index) {
    return index ? &texts[index] : nullptr;
}

// What is not mapped reads as zeros.
static void read_memory(Address start, Address size) {
    auto *words = reinterpret_cast<Address *>(answer.begin());
    answer.used += size / sizeof start;
    for (size_t page = 0; page < size; page += heap_page) {
        Address *first = words + page / sizeof start;
        std::fill_n(first, heap_page / sizeof start, 0);
        guarded([&] {
            for (size_t at = 0; at < heap_page / sizeof start; ++at)
                first[at] = word_at(start + page, at);
        });
    }
}

static void list_facts(Address, Address) {
    row(python_minor, calls_begun, calls_before_test, occasion.main_globals,
        has_lost_history, censuses == most_censuses, unreadable_objects,
        offset_of_member(&PyCode_Type, "co_filename"));
}

static void list_blocks(Address start, Address end) {
    each_block_in({start, end}, [](Address at, Block &block) {
        row(at, size_t(block.size), int(block.family),
            block.is_counted ? block.site : 0, block.time);
    });
}

enum ObjectKind { other_object, a_class, a_function, a_wrapper };
// These stand in for a key, and the target of `unseen_word` is the word's own address.
enum EdgeMark { own_dictionary = 1, unseen_word };

static void list_edges(PyObject *object) {
    PyObject *dictionary = own_dictionary_of(object);
    const auto add = [](PyObject *target, PyObject *key) {
        if (!is_plain(target) || block_of(target)->is_counted)
            row(target, key);
    };
    const Address record = function_record_of(object);
    each_reference(object, [&](PyObject *target, PyObject *key) {
        if (target == dictionary) {
            row(target, own_dictionary);
            each_reference(target, add);
        } else if (!record ||
                   target != static_cast<PyCFunctionObject *>(object)->self) {
            add(target, key);
        }
    });
    each_unseen_word(object, [](Address slot) { row(slot, unseen_word); });
}

// Each object's row is followed by a target and a key for each of its edges.
static void list_objects(Address start, Address end) {
    each_block_in({start, end}, [](Address at, Block &block) {
        PyObject *object = object_in(at, block);
        if (!object)
            return;
        const Library of_wrapper = library_of(object->type);
        const Library of_function = library_of_function(object);
        const ObjectKind kind = of_wrapper         ? a_wrapper
                                : of_function      ? a_function
                                : is_class(object) ? a_class
                                                   : other_object;
        const int library = kind == a_class
                                ? library_of(static_cast<PyTypeObject *>(object))
                                : of_wrapper | of_function;
        const Wrapped wrapped = of_wrapper ? wrapped_by(object, of_wrapper) : Wrapped();
        row(object, object->type, object->count, size_t(block.size), kind, library,
            object->type == &PyCode_Type ? 0 : block.site, bool(block.is_raised),
            bool(block.is_of_import), wrapped.object, wrapped.relation, 0);
        const size_t edge_count = answer.used - 1;
        list_edges(object);
        answer[edge_count] = (answer.used - edge_count - 1) / 2;
    });
}

static void list_survivors(Address, Address) {
    each_object([](PyObject *object, Block &block) {
        if (!is_plain(object) || block.is_raised)
            row(object);
    });
}

// One row says how many there are, and is followed by them unless they exceed `most`.
static void list_wrappers(Address most, Address) {
    size_t count = 0;
    row(0);
    each_object([&](PyObject *object, Block &) {
        if (library_of(object->type) && ++count <= most)
            row(object);
    });
    answer[1] = count;
    if (count > most)
        answer.used = 2;
}

static void list_definitions(Address, Address) {
    each_object([](PyObject *object, Block &) {
        const Library library = is_class(object)
                                    ? library_of(static_cast<PyTypeObject *>(object))
                                    : library_of_function(object);
        if (library)
            row(object, library);
    });
}

// The functions whose lambdas point at an extension's module.
static void list_module_captures(Address, Address) {
    for (const Function &function : functions)
        if (object_at(address_of(function.callable)))
            each_capture(function.callable, [&](Address start, size_t size) {
                for (Address slot = start; slot < start + size; slot += sizeof slot)
                    if (word_at(slot) ==
                        address_of(extensions[function.extension].module))
                        row(function.callable);
            });
}

static void count_spare_references(Address object, Address) {
    const Heap *heap = object_at(object) ? Heap::get() : nullptr;
    if (const Chunk *chunk = heap ? heap->chunk_around(object) : nullptr)
        row(double(chunk->object->count) - chunk->known_references);
}

static void list_raised(Address, Address) {
    each_object([](PyObject *object, Block &block) {
        if (block.is_raised)
            row(object);
    });
}

// The C++ objects that have had a wrapper.
static void list_once_wrapped(Address, Address) {
    each_block([](Address start, Block &block) {
        if (block.is_bound && !block.is_pythons())
            row(start, block.site, bool(block.had_owning_wrapper));
    });
}

static void describe_type(Address address, Address) {
    if (!is_type(address))
        return;
    auto *type = reinterpret_cast<PyTypeObject *>(address);
    PyTypeObject *base = extension_base_of(type);
    const CppClass cpp =
        library_of(type) && base && library_of(base) ? cpp_class_of(base) : CppClass();
    const Block *block = block_of(type);
    const char *whole_name =
        block && block->is_bound ? text_at(class_names.get(address)) : nullptr;
    row(whole_name ? whole_name : type->name, base, base ? base->dealloc : nullptr,
        type->clear, cpp.mangled_name, cpp.size);
}

static void find_module_name(Address globals, Address) {
    guarded([&] {
        each_item(reinterpret_cast<PyObject *>(globals), [&](PyObject *key,
                                                             PyObject *value) {
            if (value->type == &PyUnicode_Type && strcmp(text_of(key), "__name__") == 0)
                row(value);
        });
    });
}

static void list_pointers(Address start, Address size) {
    guarded([&] {
        for (Address slot = start; slot + sizeof slot <= start + size;
             slot += sizeof slot)
            if (is_heap_page(word_at(slot)))
                row(slot);
    });
}

static void list_losses(Address, Address) {
    bool has_suspects = false;
    each_block(
        [&](Address, Block &block) { has_suspects |= LossFinder::is_suspect(block); });
    Heap *heap = has_suspects ? Heap::get() : nullptr;
    size_t bytes = 0, block_bytes = 0;
    // A part has a short row, whose first number is 0.
    const auto on_part = [&](const Chunk &part) {
        bytes += part.block->size;
        block_bytes += part.block->is_pythons() ? 0 : part.block->size;
        row(0, part.contents());
    };
    const auto on_loss = [&](const Chunk &root) {
        const Block &block = *root.block;
        row(1, root.contents(), size_t(block.size), int(block.family), block.site,
            block.time, std::exchange(bytes, 0), std::exchange(block_bytes, 0),
            failed_calls[block.time / 8] >> block.time % 8 & 1, root.has_lost_owner,
            bool(block.was_older_than_call), bool(block.is_bound),
            bool(block.had_owning_wrapper), bool(block.was_in_capsule),
            bool(block.was_array), bool(block.has_outlived_holder));
    };
    if (has_suspects && !(heap && LossFinder(*heap).list(on_part, on_loss)))
        has_lost_history = true;
}

static void add_origin(const Origin &origin, const PyObject *dead) {
    const auto *last = std::end(origin.arguments);
    const auto *found = dead ? std::find(origin.arguments + 1, last, dead) : last;
    row(origin.site, origin.type, origin.is_owner, origin.is_in_list,
        found == last ? 0 : found - origin.arguments);
}

// `dead` is an object whose position among the arguments of the origin's call is
// wanted.
static void find_origin(Address wrapper, Address dead) {
    const auto *object = reinterpret_cast<PyObject *>(wrapper);
    const bool is_dying = dying && dying->life.object == object;
    add_origin(is_dying ? dying->life.origin : lifetime_of(object).origin,
               reinterpret_cast<PyObject *>(dead));
}

static void add_use(const Use &use) {
    row(use.site, use.position, use.returns_list);
    for (PyTypeObject *type : use.types)
        row(type);
}

static void find_grave(Address address, Address) {
    const Grave *grave = grave_around(address);
    if (!grave)
        return;
    const auto &[life, type, site] = grave->death;
    row(grave->range.start, grave->range.end, grave->family, grave->allocation_site,
        grave->free_site, life.object, type, site);
    add_origin(life.origin, nullptr);
    add_use(life.use);
}

static void describe_fault(Address, Address) {
    const Death death = dying ? *dying : Death();
    row(occasion.report, occasion.site, death.life.object, death.type, death.site,
        current_test);
}

static void demangle(Address mangled, Address) {
    using Demangle = char *(*)(const char *, char *, size_t *, int *);
    guarded([&] {
        const char *name = reinterpret_cast<const char *>(mangled);
        const char *plain =
            demangler ? reinterpret_cast<Demangle>(demangler)(name + (*name == '*'),
                                                              nullptr, nullptr, nullptr)
                      : nullptr;
        for (const char *each = plain ? plain : name; *each; ++each)
            row(uint8_t(*each));
    });
}

// libstdc++ has a function's manager say the type of its callable.
static void find_callable_type(Address function, Address) {
    using Manager = bool (*)(Address *, Address, int);
    guarded([&] {
        Address type_info[2] = {};
        if (const Address manager = word_at(function, 2); file_around(manager).path) {
            reinterpret_cast<Manager>(manager)(type_info, function, 0);
            row(name_in_type_info(type_info[0]));
        }
    });
}

static const struct {
    const char *name;
    void (*run)(Address, Address);
} all_questions[] = {
    {"read", read_memory},
    {"facts", list_facts},
    {"blocks", list_blocks},
    {"objects", list_objects},
    {"survivors", list_survivors},
    {"wrappers", list_wrappers},
    {"definitions", list_definitions},
    {"moduleCaptures", list_module_captures},
    {"spareReferences", count_spare_references},
    {"growing",
     [](Address, Address) {
         for (const Function &each : functions)
             for (PyObject *argument : each.holders)
                 if (each.is_growing)
                     row(each.extension, argument);
     }},
    {"raised", list_raised},
    {"onceWrapped", list_once_wrapped},
    {"type", describe_type},
    {"moduleName", find_module_name},
    {"pointers", list_pointers},
    {"losses", list_losses},
    {"fault", describe_fault},
    {"firstForbidden",
     [](Address start, Address size) { row(__asan_region_is_poisoned(start, size)); }},
    {"grave", find_grave},
    {"origin", find_origin},
    {"use",
     [](Address object, Address) {
         add_use(lifetime_of(reinterpret_cast<PyObject *>(object)).use);
     }},
    {"refusal",
     [](Address, Address) {
         const auto [module, registry, given] = occasion.refusal;
         row(occasion.report, occasion.site, module, registry, given);
     }},
    {"boundClasses",
     [](Address, Address) {
         each_object([](PyObject *object, Block &block) {
             if (block.is_bound && is_class(object) &&
                 library_of(static_cast<PyTypeObject *>(object)))
                 row(object, registry_of(object));
         });
     }},
    {"threadReferences",
     [](Address, Address) {
         each_thread_reference([](const FrameReference &each, uint32_t site) {
             row(each.object, each.thread, text_at(each.file), each.line, each.is_users,
                 site);
         });
     }},
    {"demangle", demangle},
    {"callableType", find_callable_type},
    {"arguments",
     [](Address, Address) {
         for (size_t at = 0; at < occasion.argument_count; ++at)
             row(occasion.arguments[at]);
     }},
    {"files",
     [](Address, Address) {
         for (const LoadedFile &file : files)
             row(file.path, file.base, file.span().start, file.span().end);
     }},
    {"dataSegments",
     [](Address, Address) {
         for (Range segment : data_segments)
             row(segment.start, segment.end);
     }},
    {"extensions",
     [](Address, Address) {
         for (const Extension &each : extensions)
             row(each.name, each.module, each.code, each.library, each.registry);
     }},
    {"registries",
     [](Address, Address) {
         for (const Registry &each : registries)
             row(each.library, each.abi, each.pointer, tables_of(each), each.key);
     }},
    {"functions",
     [](Address, Address) {
         for (const Function &each : functions)
             row(each.callable, each.name, each.scope, each.is_in_class, each.role,
                 each.extension, each.calls, each.last_site, each.may_read, each.makes,
                 each.takes[0], each.takes[1], each.takes[2], each.takes[3]);
     }},
    {"site",
     [](Address index, Address) {
         const Site &site = sites[index];
         row(site.function, text_at(site.file), site.line, site.test,
             site.stack ? &stacks[site.stack] : nullptr, site.last_holder,
             site.last_offset);
     }},
    {"tests",
     [](Address, Address) {
         for (uint32_t text : tests)
             row(text_at(text));
     }},
    {"liveBytes",
     [](Address, Address) {
         for (uint32_t at = 0; at < live_curve.count; ++at)
             row(live_curve.samples[at].time, live_curve.samples[at].bytes);
         row(calls_begun, live_block_bytes);
     }},
    {"captures",
     [](Address callable, Address) {
         each_capture(reinterpret_cast<PyObject *>(callable),
                      [](Address start, size_t size) { row(start, size); });
     }},
    {"ties",
     [](Address, Address) {
         each_tie([](Address nurse, Address patient, Address tie) {
             row(nurse, patient, block_at(tie)->site);
         });
     }},
    {"strayPointers",
     [](Address, Address) {
         if (Heap *heap = Heap::get())
             each_stray_pointer(*heap,
                                [](PyObject *object, Address slot, Address variable) {
                                    row(object, slot, variable);
                                });
     }},
};

[[noreturn]] static void end_copy(int status) {
    for (;;)
        syscall(SYS_exit_group, status);
}

static void on_fault(int) {
    if (escape)
        siglongjmp(*escape, 1);
    end_copy(1);
}

// A `tp_traverse` may wait for a lock that another thread held as the copy was made.
static void on_tick(int) {
    static uint64_t calls_at_last_tick;
    if (escape &&
        std::exchange(calls_at_last_tick, uint64_t(guarded_calls)) == guarded_calls)
        siglongjmp(*escape, 1);
}

// The copy must hold none of the program's files, and get none of its signals.
static void detach(int &questions, int &answers) {
    setsid();
    const int raised[] = {fcntl(questions, F_DUPFD, 5), fcntl(answers, F_DUPFD, 5)};
    questions = dup2(raised[0], 3);
    answers = dup2(raised[1], 4);
    for (int standard = 0, nothing = open("/dev/null", O_RDWR); standard < 3;
         ++standard)
        dup2(nothing, standard);
    constexpr long close_range = 436;
    if (syscall(close_range, 5, UINT32_MAX, 0))
        for (long file = 5, limit = std::min(sysconf(_SC_OPEN_MAX), 1L << 20);
             file < limit; ++file)
            close(file);
    sigset_t blocked;
    sigfillset(&blocked);
    for (int signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP, SIGALRM}) {
        struct sigaction action = {};
        action.sa_handler = signal == SIGALRM ? on_tick : on_fault;
        action.sa_flags = SA_NODEFER | SA_RESTART;
        sigaction(signal, &action, nullptr);
        sigdelset(&blocked, signal);
    }
    sigprocmask(SIG_SETMASK, &blocked, nullptr);
    const itimerval ticks = {{10, 0}, {10, 0}};
    setitimer(ITIMER_REAL, &ticks, nullptr);
}

// Ends the copy if bindlab has gone without ending it.
static void await_question(int questions, Text &line) {
    pollfd waiting = {questions, POLLIN, 0};
    while (poll(&waiting, 1, 500) <= 0)
        if (access(run_folder.characters, F_OK) || (kill(watcher, 0) && errno == ESRCH))
            end_copy(0);
    line.characters[std::max<ssize_t>(read(questions, line.characters, 128), 0)] = 0;
}

static void send_answer(int answers) {
    answer[0] = answer.size() * sizeof(double);
    const char *next = reinterpret_cast<const char *>(answer.items);
    const char *const end = reinterpret_cast<const char *>(answer.end());
    fcntl(answers, F_SETFL, O_NONBLOCK);
    for (pollfd waiting = {answers, POLLOUT, 0}; next < end;) {
        if (const ssize_t written = write(answers, next, end - next); written > 0)
            next += written;
        else if (poll(&waiting, 1, 500) == 0 && kill(watcher, 0) && errno == ESRCH)
            end_copy(0);
    }
}

static void serve(int questions, int answers, std::atomic<bool> *has_detached) {
    constexpr size_t spare_bytes = size_t(1) << 30, most_cells = size_t(1) << 30;
    mode = frozen;
    records_malloc = watches_threads = false;
    thread.call = {};
    stack_in_use = THIS_FRAME;
    detach(questions, answers);
    *has_detached = true;
    spare_heap.start = static_cast<char *>(reserve(spare_bytes));
    spare_heap.capacity = spare_bytes;
    spare_heap.used = 0;
    if (!spare_heap.start || !answer.open(most_cells))
        end_copy(1);
    list_files();
    for (Text line;;) {
        await_question(questions, line);
        char *numbers = line.characters + strcspn(line.characters, " ");
        *numbers++ = 0;
        const Address first = strtoul(numbers, &numbers, 10),
                      second = strtoul(numbers, nullptr, 10);
        if (strcmp(line.characters, "end") == 0)
            end_copy(first);
        answer.used = 1;
        for (const auto &question : all_questions)
            if (strcmp(question.name, line.characters) == 0)
                question.run(first, second);
        send_answer(answers);
    }
}

} // namespace agent
