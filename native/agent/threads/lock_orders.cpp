// Predicts a deadlock from the order in which threads take a lock and the GIL.
//
// A `std::mutex` is destroyed with no call, so a table by address would mix up the
// mutexes that reuse one. Each lock therefore carries its own history, as a tag in a
// word that glibc leaves unused in ordinary mutexes and that every initialiser clears.
// The tag leads to a list of uses, which all locks with the same history share.
#include "real_functions.h"
#include "thread_states.h"

// glibc has this from 2.35 on. Unlike a walk over the files, it is quick and takes no
// lock.
static const auto find_object =
    reinterpret_cast<int (*)(void *, void *)>(agent::next_function("_dl_find_object"));

namespace agent {

struct LockUse {
    uint32_t previous;
    // The text that describes the thread at this use.
    uint32_t description;
    // Otherwise the thread took the lock while it held the GIL.
    bool takes_gil;
    bool is_shared;
    // The lock is part of the object whose destructor takes it.
    bool is_last_owners;
    // Of a thread that C++ has started. It is 0 for a use in a bound call.
    uint32_t serial;
    Gates gates;
};

static Pool<LockUse> lock_uses;
// Has the descriptions, the steps from list to list, and the pairs that were reported.
static Table order_table;
// For each thread that has ended, by its handle, how it took the GIL.
static Table takings_of_ended;

static bool open_lock_orders() {
    return lock_uses.open(Table::capacity / 2) && order_table.open() &&
           takings_of_ended.open();
}

static bool has_room_for_order() {
    static std::atomic<size_t> entries;
    const size_t count = ++entries;
    if (count == Table::capacity / 2)
        announce("limit", "lock-orders");
    return count < Table::capacity / 2;
}

// Describing a thread takes many microseconds, so it is done once for each key.
static uint32_t description_for(uint64_t key, const Call &call) {
    constexpr int most_frames = 12, most_descriptions = 20'000;
    static std::atomic<int> count;
    key =
        combine(combine(key, sites[call.site].function), address_of(call.dying_class));
    if (const uint32_t known = order_table.get(key))
        return known;
    if (++count == most_descriptions)
        announce("limit", "lock-orders");
    if (count >= most_descriptions)
        return 0;
    const int earlier_error = errno;
    Json json;
    describe_own_thread(json, call, false, most_frames);
    const uint32_t text = add_text(json.characters());
    order_table.set(key, text);
    errno = earlier_error;
    return text;
}

static uint64_t key_of(const Hold &hold, bool takes_gil) {
    uint64_t key = combine(4, takes_gil);
    for (Address caller : hold.callers)
        key = caller ? combine(key, caller) : key;
    return key;
}

// `with_gil` waits while it holds the GIL, and `taking` describes what it waits for.
static void report_order(Lock lock, uint32_t with_gil, uint32_t taking) {
    const uint64_t key = combine(combine(5, with_gil), taking);
    if (!with_gil || !taking || order_table.get(key) || !has_room_for_order())
        return;
    order_table.set(key, 1);
    const int earlier_error = errno;
    Json json;
    json.begin_report("order");
    json.key("subject").string(lock_names[int(lock.kind)]);
    json.key("threads")
        .add("[")
        .add(&texts[with_gil])
        .add(&texts[taking])
        .append("]")
        .send();
    errno = earlier_error;
}

// An ID is odd if its lock is held for reading.
static Gates gates_around(const Hold &hold, const ThreadState &self) {
    Gates gates = {};
    uint32_t *next = gates.ids, *const end = std::end(gates.ids);
    for (size_t at = 0; at < python_hold_count && next < end; ++at)
        if (python_holds[at].holder == &self)
            *next++ = (combine(1, address_of(python_holds[at].lock)) | 1 << 30) << 1;
    for (const Hold *each = self.holds;
         each < self.holds + self.hold_count && next < end; ++each)
        if (each != &hold && each->own_tag.id)
            *next++ = each->own_tag.id << 1 | each->lock.is_shared;
    return gates;
}

static bool can_meet(const LockUse &with_gil, const LockUse &taking) {
    for (uint32_t one : with_gil.gates.ids)
        for (uint32_t other : taking.gates.ids)
            if (one && one >> 1 == other >> 1 && !(one & other & 1))
                return false;
    // No other call has an object that is dying, so only a thread of C++'s can be
    // there.
    const auto is_taker = [&](ThreadState &each) {
        return each.serial == taking.serial;
    };
    return !(with_gil.is_shared && taking.is_shared) &&
           (!with_gil.is_last_owners || thread_where(is_taker));
}

// Gives the list with the use in it, and reports each use that the new one can meet.
static uint32_t extended(Lock lock, LockUse use) {
    constexpr int most_alike = 64;
    int alike = 0;
    for (uint32_t at = use.previous; at; at = lock_uses[at].previous) {
        const LockUse &known = lock_uses[at];
        alike += known.takes_gil == use.takes_gil;
        if (known.description != use.description || known.serial != use.serial)
            continue;
        // Only a gate that a place has always had protects it.
        for (size_t index = 0; index < std::size(use.gates.ids); ++index)
            if (use.gates.ids[index] != known.gates.ids[index])
                use.gates.ids[index] = 0;
        if (memcmp(&use.gates, &known.gates, sizeof use.gates) == 0)
            return use.previous;
        break;
    }
    for (uint32_t at = use.previous; at; at = lock_uses[at].previous) {
        const LockUse &with_gil = use.takes_gil ? lock_uses[at] : use;
        const LockUse &taking = use.takes_gil ? use : lock_uses[at];
        if (!with_gil.takes_gil && taking.takes_gil && can_meet(with_gil, taking))
            report_order(lock, with_gil.description, taking.description);
    }
    return alike < most_alike ? lock_uses.add(use) : use.previous;
}

static void add_use(Hold &hold, LockUse use) {
    if (!use.description)
        return;
    use.previous = hold.tag->latest_use <= lock_uses.size() ? hold.tag->latest_use : 0;
    uint64_t key = combine(combine(combine(6, use.previous), use.description),
                           use.serial << 1 | use.is_last_owners);
    for (uint32_t gate : use.gates.ids)
        key = gate ? combine(key, gate) : key;
    uint32_t next = order_table.get(key);
    if (!next && has_room_for_order())
        order_table.set(key, next = extended(hold.lock, use));
    // Two readers may both store here. The use that is lost is added at its next time.
    if (next)
        hold.tag->latest_use = next;
}

static bool is_in_dying_object(const Hold &hold) {
    return hold.call.dying && Extent(hold.call.dying).has(hold.lock.address);
}

static bool is_static(Address address) {
    // Room for glibc's `dl_find_object`, of which only the status is used.
    Address found[16];
    return find_object ? find_object(reinterpret_cast<void *>(address), found) == 0
                       : !!file_around(address).path;
}

// Whether a lock is a local variable, or in an object that the call is still making.
static bool is_unpublished(const Hold &hold, const ThreadState &self) {
    const Address lock = hold.lock.address;
    const Block *block = block_at(start_around(lock, 2048));
    if (block && !block->is_pythons())
        return block->is_counted && block->time == hold.call.time;
    return self.stack.has(lock) ||
           (functions[sites[hold.call.site].function].is_constructor &&
            !is_static(lock));
}

// Is called when a thread has got the GIL, or is about to run Python code, which can
// drop the GIL and take it again anywhere.
static void note_gil_under_locks(ThreadState &self) {
    drop_thrown_onces(self);
    for (Hold *hold = self.holds; hold < self.holds + self.hold_count; ++hold) {
        if (!hold->tag || hold->gil_taking)
            continue;
        hold->gil_taking = description_for(key_of(*hold, true), hold->call);
        hold->gates_of_taking = gates_around(*hold, self);
    }
}

// Stands in for Python's evaluator from a locking until the next Python frame. Unlike a
// hook on calls, this also sees a property, an import or a `__del__`.
static bool awaits_python_code;
static PyObject *evaluate_under_lock(void *state, void *frame, int throws);

static void await_python_code(bool awaits) {
    if (awaits == awaits_python_code)
        return;
    void *interpreter = PyInterpreterState_Main();
    const Evaluator from = awaits ? _PyEval_EvalFrameDefault : evaluate_under_lock;
    // A debugger or a compiler may have an evaluator of its own, which has to stay.
    const bool is_ours = _PyInterpreterState_GetEvalFrameFunc(interpreter) == from;
    if (is_ours)
        _PyInterpreterState_SetEvalFrameFunc(
            interpreter, awaits ? evaluate_under_lock : _PyEval_EvalFrameDefault);
    awaits_python_code = awaits && is_ours;
}

static PyObject *evaluate_under_lock(void *state, void *frame, int throws) {
    awaits_python_code = true;
    await_python_code(false);
    if (own_state)
        note_gil_under_locks(*own_state);
    return _PyEval_EvalFrameDefault(state, frame, throws);
}

// Every program has statics, so a guard counts only where there is a second thread.
static bool has_company(const ThreadState &self) {
    // A thread of Python's may linger in the kernel after it has been joined.
    const auto is_cpp_company = [&](ThreadState &each) {
        return &each != &self && !each.is_pythons && each.has_had_gil;
    };
    return thread.has_gil && (PyThreadState_Next(PyInterpreterState_ThreadHead(
                                  PyInterpreterState_Main())) ||
                              thread_where(is_cpp_company));
}

// `tag` is null for a guard. `can_wait` is false for a `try_lock`.
static void note_locking(Hold &hold, ThreadState &self, LockTag *tag, bool can_wait) {
    static std::atomic<uint32_t> last_id;
    const bool is_bound = hold.call.site || hold.call.dying;
    // Nothing can call an extension until its import has ended.
    if (mode != recording || thread.imports || is_finalising() ||
        (tag ? !tag->id && is_bound && is_unpublished(hold, self) : !has_company(self)))
        return;
    hold.tag = tag ?: &hold.own_tag;
    if (!hold.tag->id)
        hold.tag->id = ++last_id % (1 << 30);
    hold.own_tag.id = hold.tag->id;
    if (!thread.has_gil)
        return;
    if (is_bound && can_wait)
        add_use(hold, {0, description_for(key_of(hold, false), hold.call), false,
                       hold.lock.is_shared, is_in_dying_object(hold), 0,
                       gates_around(hold, self)});
    if (is_bound || !self.is_pythons)
        await_python_code(true);
}

// The tag is written only now, since a lock that is never unlocked may have been freed.
static void note_unlocking(Hold &hold, ThreadState &self) {
    if (hold.gil_taking && !is_in_dying_object(hold))
        add_use(hold, {0, hold.gil_taking, true, hold.lock.is_shared, false,
                       self.is_pythons ? 0 : self.serial, hold.gates_of_taking});
    if (thread.has_gil && self.hold_count == 1 && !is_finalising())
        await_python_code(false);
}

static void note_waking() {
    if (thread.call.site && !std::exchange(thread.call.has_woken, true))
        ++waking_calls;
}

// A pool's worker takes the GIL for a call that waits for its work, so a later join
// finds the worker idle. Such work is known by two signs: the call that woke the worker
// is still running, and the worker then touches a lock, as it must to say that it is
// done.
static void note_taking_by_worker(ThreadState &self) {
    if (self.is_pythons || self.free_taking || (waking_calls && self.awaited_taking))
        return;
    const uint64_t key =
        combine(combine(combine(7, sites[self.site].function),
                        address_of(reinterpret_cast<void *>(self.start))),
                self.stack.end - THIS_FRAME);
    (waking_calls ? self.awaited_taking : self.free_taking) = description_for(key, {});
}

static void note_synchronising(ThreadState &self) {
    if (!thread.has_gil)
        self.awaited_taking = 0;
}

// A new thread calls this too, since its handle may be that of one which has ended.
static void note_worker_end(const ThreadState &self) {
    if (mode == recording && !self.is_pythons)
        takings_of_ended.set(self.handle, self.free_taking ?: self.awaited_taking);
}

static void note_join(pthread_t handle, Address caller) {
    const uint32_t taking = mode == recording ? takings_of_ended.get(handle) : 0;
    if (!taking)
        return;
    takings_of_ended.set(handle, 0);
    if (thread.has_gil && (thread.call.site || thread.call.dying) && !is_finalising())
        report_order(
            {LockKind::join, false, handle},
            description_for(combine(combine(8, caller), thread.call.frame - THIS_FRAME),
                            thread.call),
            taking);
}

} // namespace agent
