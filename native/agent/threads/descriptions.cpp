// Describes a thread as JSON: its frames in both languages, its locks and its bound
// call. Nothing here allocates or needs the GIL, since it also runs in signal handlers.
// src/inspector/capture/native/thread-reports.ts reads the result.
#include <unwind.h>

#include "../events.h"
#include "python_frames.h"
#include "thread_states.h"

namespace agent {

// Set once Python's last clean-up function has run.
static bool has_python_ended;
// The thread that runs Python's exit. Only a run with the inspector knows it.
static const Thread *exiting_thread;

static bool is_finalising() {
    return Py_IsFinalizing ? Py_IsFinalizing() : _Py_IsFinalizing && _Py_IsFinalizing();
}

class Json {
public:
    // A crash's handler may run on a small stack, so the text is not kept there.
    Json() {
        void *memory = mmap(nullptr, sizeof(Long), PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        text = memory == MAP_FAILED ? nullptr : static_cast<Long *>(memory);
    }

    Json(const Json &) = delete;
    ~Json() { munmap(text, text ? sizeof(Long) : 0); }

    const char *characters() const { return text ? text->characters : "null"; }

    // `json` is a whole value, or opens one.
    Json &add(const char *json) {
        if (text && text->length > 0 &&
            !strchr("{[: ", text->characters[text->length - 1]))
            append(",");
        return append(json);
    }

    Json &append(const char *more) {
        if (text)
            *text << more;
        return *this;
    }

    Json &key(const char *name) { return add("\"").append(name).append("\":"); }
    Json &number(long value) {
        return add((TextOf<24>() << std::max(value, 0L)).characters);
    }
    Json &flag(bool value) { return add(value ? "true" : "false"); }

    Json &string(const char *utf8) {
        add("\"");
        for (; utf8 && *utf8; ++utf8)
            if (const char plain[] = {*utf8, 0};
                uint8_t(*utf8) < ' ' || strchr("\"\\", *utf8))
                escape(*utf8);
            else
                append(plain);
        return append("\"");
    }

    Json &string(PyObject *unicode) {
        add("\"");
        const bool is_text = unicode && unicode->type == &PyUnicode_Type;
        for (ssize_t at = 0; is_text && at < PyUnicode_GetLength(unicode); ++at) {
            const uint32_t point = PyUnicode_ReadChar(unicode, at);
            if (const char plain[] = {char(point), 0};
                point >= ' ' && point < 127 && !strchr("\"\\", point))
                append(plain);
            else if (point < 0x10000)
                escape(point);
            else
                escape(0xd7c0 + (point >> 10)).escape(0xdc00 + point % 1024);
        }
        return append("\"");
    }

    // Begins the line of an event, which `send` ends.
    void begin_report(const char *type) {
        number(getpid()).append(" report ").add("{").key("type").string(type);
        key("phase").string(!is_finalising()   ? "running"
                            : has_python_ended ? "ended"
                                               : "finalising");
        add_files();
    }

    void send() {
        if (append("}").text)
            send_line(*text);
    }

private:
    using Long = TextOf<1 << 24>;

    Json &escape(uint32_t unit) {
        char digits[] = "\\u0000";
        for (char *each = digits + 5; unit; unit /= 16)
            *each-- = "0123456789abcdef"[unit % 16];
        return append(digits);
    }

    void add_files() {
        key("files").add("[");
        each_file([&](const LoadedFile &file) {
            const Range span = file.span();
            add("{").key("path").string(file.path).key("base").number(file.base);
            key("start").number(span.start).key("end").number(span.end);
            key("isPython").flag(span.start == python_file.start);
            if (mode == recording)
                for (const Extension &each : extensions)
                    if (span.has(each.code))
                        key("module").string(each.name).key("library").number(
                            each.library);
            append("}");
        });
        append("]");
    }

    Long *text;
};

static void describe_site(Json &json, const char *key, uint32_t index) {
    if (!index)
        return;
    const Site &site = sites[index];
    const Function &function = functions[site.function];
    json.key(key).add("{").key("name").string(function.name);
    json.key("scope")
        .string(function.scope)
        .key("isInClass")
        .flag(function.is_in_class);
    json.key("role").number(function.role).key("file").string(&texts[site.file]);
    json.key("line").number(site.line).append("}");
}

static void describe_call(Json &json, const Call &call) {
    describe_site(json, "call", call.site ?: thread.has_gil ? 0 : call.callback_of);
    if (call.dying_class)
        json.key("destructorOf")
            .string(&texts[class_names.get(address_of(call.dying_class))]);
    if (mode == recording)
        json.key("test").string(&texts[tests[current_test]]);
}

static void describe_lock(Json &json, Lock lock) {
    json.add("{").key("kind").string(lock_names[int(lock.kind)]);
    json.key("address").number(lock.address);
}

static void describe_locks(Json &json, ThreadState &state) {
    describe_site(json, "startedBy", state.site);
    json.key("isPythons").flag(state.is_pythons).key("holds").add("[");
    for (const Hold *hold = state.holds; hold < state.holds + state.hold_count;
         ++hold) {
        if (!is_in_force(*hold, state))
            continue;
        describe_lock(json, hold->lock);
        json.key("callers").add("[");
        for (Address caller : hold->callers)
            if (caller)
                json.number(caller - 1);
        json.append("]}");
    }
    json.append("]");
    if (!state.is_waiting())
        return;
    describe_lock(json.key("wait"), state.wait);
    json.key("holders").add("[");
    each_thread([&](ThreadState &other) {
        if (is_held_up_by(state, other))
            json.number(other.id);
    });
    json.append("]}");
}

// A frame of C or C++ is its address. The interpreter's loop is replaced by the Python
// frames that it runs.
static void describe_frames(Json &json, bool reads_python, int most) {
    struct Walk {
        Json &json;
        PythonFrames python;
        int native_left, python_left;

        void add_python_below(Address limit) {
            for (; python && python.loop < limit && python_left-- > 0; python.next()) {
                json.add("{").key("file").string(python.file());
                json.key("function").string(python.function());
                json.key("line").number(python.line()).append("}");
            }
        }
    } walk = {json,
              PythonFrames(reads_python ? PyGILState_GetThisThreadState() : nullptr),
              4 * most, most};
    json.key("frames").add("[");
    _Unwind_Backtrace(
        [](_Unwind_Context *context, void *data) {
            Walk &walk = *static_cast<Walk *>(data);
            int is_interrupted = 0;
            const Address next = _Unwind_GetIPInfo(context, &is_interrupted);
            walk.add_python_below(_Unwind_GetCFA(context));
            if (next)
                walk.json.number(is_interrupted ? next : next - 1);
            return --walk.native_left > 0 ? _URC_NO_REASON : _URC_END_OF_STACK;
        },
        &walk);
    walk.add_python_below(UINTPTR_MAX);
    json.append("]");
}

// `call` is the bound call to name. `most` bounds the frames.
static void describe_own_thread(Json &json, const Call &call, bool has_crashed = false,
                                int most = 64) {
    // The unwinder takes locks of its own, which must not lead back here.
    const bool was_in_hook = std::exchange(thread.is_in_hook, true);
    const pid_t id = own_thread_id();
    json.add("{").key("id").number(id).key("isMain").flag(id == getpid());
    // With subinterpreters, PyGILState_Check says yes to every thread.
    json.key("hasGil").flag(thread.has_gil || (has_crashed && watches_threads &&
                                               !is_finalising() && PyGILState_Check()));
    describe_call(json, call);
    if (own_state)
        describe_locks(json, *own_state);
    // Python frees the frames of all other threads as it begins to finalise.
    describe_frames(
        json,
        watches_threads && !has_crashed &&
            (!is_finalising() || (&thread == exiting_thread && !has_python_ended)),
        most);
    json.append("}");
    thread.is_in_hook = was_in_hook;
}

// `subject` is a word for the report, such as the name of a function.
static void report_own_thread(const char *type, const char *subject = "",
                              const void *object = nullptr) {
    const int earlier_error = errno;
    Json json;
    json.begin_report(type);
    json.key("subject").string(subject).key("object").number(address_of(object));
    describe_own_thread(json.key("threads").add("["), thread.call,
                        strcmp(type, "crash") == 0);
    json.append("]").send();
    errno = earlier_error;
}

} // namespace agent
