// What the inspector can ask about the history, and where it finds the fields of the
// records. src/inspector/capture/pyodide/history is the other side.
#include "blocks.h"

namespace bindlab_probe {

static uint32_t uses_of(uintptr_t object) {
    return history->uses.get(object);
}

static uint32_t raisers_of(uintptr_t object) {
    return history->raisers.get(object);
}

static uint32_t first_test_of(uintptr_t object) {
    return history->first_tests.get(object);
}

static void list_dying() {
    for (const Death &death : history->dying)
        bindlab_row(&death, nullptr);
}

// Writes. For memory that a Python object kept outside itself.
static Block *hold_buffer_back(void *data) {
    Block *block = record_release(data, by_pyodide);
    if (block)
        hold_back(block);
    return block;
}

static void provide_history() {
    provide("hasFlag", has);
    provide("addFlag", add_flags);
    provide("removeFlag", remove_flags);
    provide("listFlagged", list_flagged);
    provide("watch", watch);
    provide("watchedBefore", watched_before);
    provide("blockAt", live_block_at);
    provide("blockBefore", block_before);
    provide("listBlocks", list_blocks);
    provide("holdBack", hold_buffer_back);
    provide("usesOf", uses_of);
    provide("raisersOf", raisers_of);
    provide("listRaised", list_raised);
    provide("firstTestOf", first_test_of);
    provide("recordTest", record_test);
    provide("currentDeath", current_death);
    provide("listDying", list_dying);

    provide("currentCall", &history->call);
    provide("boundCalls", &history->bound_calls);
    provide("crossings", &history->crossings);
    provide("followsAll", &history->follows_all);
    provide("epoch", &history->epoch);

    provide("blockStart", offsetof(Block, start));
    provide("blockSize", offsetof(Block, size));
    provide("blockRoom", offsetof(Block, room));
    provide("blockIsFreed", offsetof(Block, is_freed));
    provide("blockAllocation", offsetof(Block, allocation));
    provide("blockRelease", offsetof(Block, release));
    provide("blockCall", offsetof(Block, call));
    provide("blockDeath", offsetof(Block, death));
    provide("blockFamily", offsetof(Block, family));
    provide("blockIsVector", offsetof(Block, is_vector));
    provide("blockIsDamaged", offsetof(Block, is_damaged));
    provide("blockIsOutgrown", offsetof(Block, is_outgrown));
    provide("blockIsKnown", offsetof(Block, is_known));
    provide("pythonFamily", by_python);
    provide("sitePlace", offsetof(Site, place));
    provide("siteFunction", offsetof(Site, function));
    provide("deathSerial", offsetof(Death, serial));
    provide("deathObject", offsetof(Death, object));
    provide("deathType", offsetof(Death, type));
    provide("deathUses", offsetof(Death, uses));
    provide("callOuter", offsetof(Call, outer));
    provide("callDepth", offsetof(Call, depth));
    provide("callFunction", offsetof(Call, function));
    provide("callOverload", offsetof(Call, overload));
    provide("callStack", offsetof(Call, stack));
    provide("callArgs", offsetof(Call, args.items));
    provide("callArgCount", offsetof(Call, args.size));
    provide("callCounts", offsetof(Call, counts.items));
    provide("callIsBound", offsetof(Call, is_bound));
    provide("callHasKeywords", offsetof(Call, has_keywords));
    provide("callIsFollowed", offsetof(Call, is_followed));
    provide("factsNumber", offsetof(TypeFacts, number));
    provide("factsObjectOf", offsetof(TypeFacts, object_of));
    provide("factsSize", offsetof(TypeFacts, size));
    provide("factsIsPooled", offsetof(TypeFacts, is_pooled));
}

} // namespace bindlab_probe
