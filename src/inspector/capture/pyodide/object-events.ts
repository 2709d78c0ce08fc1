/** What the probe tells of modules as they load, and of Python objects and their buffers as they come and go. */

import { lastPart } from "../../../base/words.ts";
import { ROLES } from "./bindings/bound-function.ts";
import type { Checks } from "./checks/checks.ts";
import type { GrowthRecorder } from "./growth/growth.ts";
import type { RunHistory } from "./history/history.ts";
import type { LiveProcess } from "./live-process.ts";
import type { Modules } from "./modules.ts";
import type { ProbeEvents } from "./probe.ts";

export function objectEvents(
  process: LiveProcess,
  history: RunHistory,
  checks: Checks,
  modules: Modules,
  growth: GrowthRecorder,
) {
  const { memory, shadow, probe, python, libraries } = process;
  const { lifetimes, calls, definitions, tests } = history;
  const { dangling, views, errors, mistakes } = checks;
  return {
    shared: (size) => {
      shadow.table ||= memory.module._calloc(size, 1) >>> 0;
      return shadow.table;
    },
    loaded: (data) => {
      const module = modules.load(data);
      if (module) errors.unwritten.addModule(module);
    },
    attached: (library, internals, data) =>
      libraries.attach(memory.text(library), internals, modules.extensionAt(data)),
    held_by: (type, holder) => libraries.ofType(type)?.objects.heldBy?.(type, holder),
    module: (module, name) => python.modules.set(module, lastPart(memory.text(name))),
    named: (callable, scope, name, role) => {
      python.name(callable, scope, memory.text(name), ROLES[role] ?? "function");
      definitions.named(callable, role > 0);
    },
    dying: (object) => {
      growth.died(object);
      tests.forget(object);
      views.died(object);
      errors.fences.died(object);
      mistakes.died(object);
      lifetimes.beginDeath(object);
    },
    exported: (holder, data) => (holder ? views.noteBuffer(holder, data) : views.noteData(data)),
    made_array: (array) => {
      calls.watch(array);
      errors.fences.made(array);
    },
    lent_buffer: (owner, data) => lifetimes.lendBuffer(owner, data),
    buffer_freed: (data) => lifetimes.releaseBuffer(data),
    used_stale: (wrapper) => probe.asking || dangling.usedStale(wrapper),
  } satisfies Partial<ProbeEvents>;
}
