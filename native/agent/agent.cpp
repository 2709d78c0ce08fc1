// The agent, which bindlab preloads into a Python that is installed on this machine. It
// uses no C++ library, so the program's own choice of one stands. This file starts the
// agent and follows the process to its end, and includes all the others.
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

#include "events.h"

#include "sites.cpp"
#include "allocators.cpp"
#include "sanitizer.cpp"
#include "destructors.cpp"
#include "calls.cpp"
#include "imports.cpp"
#include "extensions.cpp"
#include "children.cpp"
#include "threads/descriptions.cpp"
#include "crashes.cpp"
#include "threads/all_stacks.cpp"
#include "threads/deadlocks.cpp"
#include "threads/python_locks.cpp"
#include "threads/lock_orders.cpp"
#include "threads/missing_gil.cpp"
#include "threads/exit_frames.cpp"
#include "threads/gil.cpp"
#include "threads/pthread_hooks.cpp"
#include "threads/blocking_calls.cpp"
#include "freezing.cpp"
#include "refusals.cpp"
#include "frozen/objects.cpp"
#include "frozen/registries.cpp"
#include "frozen/heap.cpp"
#include "frozen/lost_memory.cpp"
#include "frozen/stray_pointers.cpp"
#include "frozen/thread_references.cpp"
#include "frozen/questions.cpp"

namespace agent {

static bool has_ended;

static bool is_supported() {
    return python_minor >= 10 && python_minor <= 14 && !_Py_DecRefShared;
}

// Runs at the first call of malloc, which may come before the environment can be read.
static void decide_mode() {
    const bool is_python = Py_GetVersion && PySys_AddAuditHook && !_Py_DecRefShared;
    mode = is_python && open_history() && open_lock_orders() ? recording : idle;
    records_malloc = mode == recording && !__sanitizer_install_malloc_and_free_hooks;
}

static bool has_own_history() {
    return mode == recording && getpid() == own_process && extensions.size() > 0 &&
           (calls_begun > calls_before_fork || calls_before_fork == 0);
}

// `moment` is `exited` after Python's clean-up, and `aborted` if there was none.
static void end_process(const char *moment) {
    if (mode != recording || getpid() != own_process || std::exchange(has_ended, true))
        return;
    if (has_own_history())
        freeze(moment);
    announce("ended");
}

static PyObject *begin_exit(PyObject *, uintptr_t, uintptr_t, uintptr_t) {
    PyObject *main = PyDict_GetItemString(PyImport_GetModuleDict(), "__main__");
    if (main && main->type == &PyModule_Type)
        occasion.main_globals = PyModule_GetDict(main);
    if (has_own_history())
        freeze("exiting");
    occasion = {};
    is_exiting = true;
    exiting_thread = &thread;
    note_other_frames();
    Py_IncRef(&_Py_NoneStruct);
    return &_Py_NoneStruct;
}

// bindlab sends this signal to learn what has grown in a program that it has to end.
static void on_request(int) {
    if (has_own_history() && !is_exiting)
        freeze("stopped");
    else
        announce("idle");
}

// Tells what has grown in a process that a signal is about to end, and lets it end.
static void on_deadly_signal(int number) {
    on_request(number);
    die_of(number);
}

static void watch_exit() {
    static PyMethodDef definition = {"bindlab", begin_exit, takes_no_arguments,
                                     nullptr};
    PyObject *module = PyImport_ImportModule("atexit");
    PyObject *callback =
        module ? PyCMethod_New(&definition, nullptr, nullptr, nullptr) : nullptr;
    PyObject *result =
        callback ? PyObject_CallMethod(module, "register", "O", callback) : nullptr;
    if (!result) {
        PyErr_Clear();
        announce("failed", "could not watch Python's exit");
    }
    for (PyObject *each : {result, callback, module})
        Py_DecRef(each);
    const int request = SIGRTMAX - 3;
    announce(
        "bound",
        (Text() << long(handle_unused(request, on_request) ? request : 0)).characters);
    for (int number : {SIGHUP, SIGINT, SIGTERM})
        handle_unused(number, on_deadly_signal);
}

static void on_first_extension() {
    watch_exit();
    watch_python_locks();
    if (!thread.has_gil)
        announce("limit", "unknown-gil");
}

// pytest names the running test in a variable, with the phase in brackets after it.
static void note_test(PyObject *arguments) {
    PyObject **items = items_of(arguments);
    if (items[0]->type != &PyBytes_Type ||
        strcmp(PyBytes_AsString(items[0]), "PYTEST_CURRENT_TEST"))
        return;
    Text id;
    if (length_of(arguments) > 1 && items[1]->type == &PyBytes_Type)
        id << PyBytes_AsString(items[1]);
    if (char *phase = strrchr(id.characters, '('); phase && phase > id.characters)
        phase[-1] = 0;
    if (strcmp(id.characters, &texts[tests[current_test]]))
        current_test = tests.add(id.length ? add_text(id.characters) : 0);
}

// The C library starts this command by itself, so the agent cannot go along.
static void note_system_command(PyObject *command) {
    if (command->type == &PyBytes_Type && strstr(PyBytes_AsString(command), "python"))
        announce("unseen", PyBytes_AsString(command));
}

// python/_bindlab/inspector/agent.py raises these events as it repeats a test.
static void on_runner_event(const char *event, PyObject **arguments) {
    if (strcmp(event, "bindlab.test") == 0)
        calls_before_test = calls_begun;
    else if (strcmp(event, "bindlab.cancel_runs") == 0)
        announce("cancelled");
    else if (strcmp(event, "bindlab.after_run") == 0 &&
             is_growing_after(PyLong_AsLong(arguments[0])))
        PyList_Append(arguments[1], &_Py_NoneStruct);
}

static int on_audit_event(const char *event, PyObject *arguments, void *) {
    static bool watches_imports;
    if (!watches_imports && strcmp(event, "import") == 0)
        watches_imports = watch_imports();
    else if (strcmp(event, "os.putenv") == 0 || strcmp(event, "os.unsetenv") == 0)
        note_test(arguments);
    else if (strcmp(event, "os.system") == 0)
        note_system_command(items_of(arguments)[0]);
    else if (starts_with(event, "bindlab."))
        on_runner_event(event, items_of(arguments));
    return 0;
}

// Python frees an audit hook with the allocator that it has chosen as it starts, so the
// hook cannot be added before Python's first object.
static void on_first_object() {
    thread.is_starting_python = false;
    PySys_AddAuditHook(on_audit_event, nullptr);
    // The function that is registered first runs last.
    Py_AtExit([] {
        end_process("exited");
        has_python_ended = true;
        thread.has_gil = thread.has_lacked_gil = false;
    });
}

static void after_fork() {
    own_process = getpid();
    calls_before_fork = calls_begun;
    std::fill(std::begin(unfinished_copies), std::end(unfinished_copies), 0);
    // A child that makes no bound call has nothing of its own to report.
    if (extensions.size() > 0)
        calls_before_fork = ++calls_begun;
}

// A malloc in the executable itself comes before the agent's.
static bool is_malloc_recorded() {
    void *block = reinterpret_cast<void *(*)(size_t)>(dlsym(RTLD_DEFAULT, "malloc"))(1);
    const bool is_recorded = block_at(address_of(block));
    reinterpret_cast<void (*)(void *)>(dlsym(RTLD_DEFAULT, "free"))(block);
    return is_recorded;
}

static void go_idle() {
    mode = idle;
    records_malloc = false;
}

static void refuse(const Text &reason) {
    go_idle();
    announce("refused", reason.characters);
    // The command itself is not run, but a Python that it starts must be.
    if (getppid() == watcher)
        syscall(SYS_exit_group, 2);
}

__attribute__((constructor)) static void start(int count, char **arguments) {
    find_ways_to_start();
    uses_spare_heap();
    const char *setting = getenv(own_variable);
    const char *folder = setting ? strchr(setting, ':') : nullptr;
    if (!folder || !Py_GetVersion)
        return go_idle();
    watcher = atoi(setting);
    run_folder << folder + 1;
    events_path = path_of("events");
    own_process = getpid();
    hide_variables();
    Text command;
    for (int at = 0; at < count; ++at)
        command << (at ? " " : "") << (at ? arguments[at] : base_name(arguments[0]));
    announce("started", command.characters);
    python_minor = starts_with(Py_GetVersion(), "3.") ? atoi(Py_GetVersion() + 2) : 0;
    watch_crashes();
    if (is_supported()) {
        python_file = file_around(address_of(PyType_Type.dealloc)).span();
        watch_threads();
    }
    if (access(path_of("no-history").characters, F_OK) == 0)
        return go_idle();
    if (!is_supported()) {
        Text version;
        version << Py_GetVersion();
        version.characters[strcspn(version.characters, " ")] = 0;
        return refuse(Text() << (_Py_DecRefShared ? "it is free-threaded Python "
                                                  : "it is Python ")
                             << version.characters);
    }
    if (mode != recording)
        return refuse(
            Text() << "the agent could not reserve address space for its records");
    if (__sanitizer_install_malloc_and_free_hooks)
        watch_sanitizer();
    else if (!is_malloc_recorded())
        return refuse(Text() << "it has a malloc of its own");
    pthread_atfork(nullptr, nullptr, after_fork);
    watch_python_allocators();
    thread.is_starting_python = true;
}

__attribute__((destructor)) static void stop() {
    end_process("aborted");
}

} // namespace agent

// A worker of multiprocessing ends this way.
EXPORTED void _exit(int status) {
    agent::end_process("aborted");
    for (;;)
        syscall(SYS_exit_group, status);
}
