/** What the probe tells of the calls that are of interest, and of each object that C++ gives to Python. */

import type { Policy } from "../../snapshot/libraries.ts";
import type { ReturnEffect } from "../../snapshot/trace.ts";
import { STATE } from "./bindings/binding-library.ts";
import type { Checks } from "./checks/checks.ts";
import type { RunHistory } from "./history/history.ts";
import type { Tracer } from "./history/trace.ts";
import type { LiveProcess } from "./live-process.ts";
import type { ProbeEvents } from "./probe.ts";

/** What an overload of either library returns if it does not take the arguments. */
export const DOES_NOT_FIT = 1;
/** What the probe reports for an overload that took its arguments, and then passed the call on. */
export const DECLINED = 2;
const ADOPTIONS: Policy[] = ["automatic", "take_ownership", "unique_ptr"];
const OFFERS: Policy[] = ["take_ownership", "unique_ptr", "shared_ptr"];

function effectOf(policy: Policy, state: number, isNew: boolean): ReturnEffect {
  if (!isNew) return "existing wrapper";
  // An object that counts its own references is never copied, whatever the policy.
  const isCopy = (policy === "copy" || policy === "move") && !(state & STATE.counts);
  if (state & STATE.embeds || isCopy) return policy === "move" ? "moved" : "copied";
  if (policy === "shared_ptr") return "shared";
  return state & STATE.deletes ? "owned" : "referenced";
}

export function callEvents(process: LiveProcess, history: RunHistory, checks: Checks, tracer: Tracer) {
  const { memory, probe, python, libraries } = process;
  const { calls, lifetimes, heap, tests } = history;
  const { ownership, orphans, views, errors, mistakes } = checks;

  function cast(wrapper: number, value: number, policy: Policy, isNew: boolean): void {
    const state = libraries.stateOf(wrapper);
    ownership.endHandOver();
    if (isNew) calls.wrapperMakers.add(calls.running);
    const effect = effectOf(policy, state, isNew);
    tracer.cast(wrapper, policy, effect);
    if (effect === "copied" || effect === "moved") mistakes.lostWrites.noteCopy(wrapper);
    calls.watch(wrapper);
    tests.see(wrapper);
    if (state & STATE.embeds) return;
    // A wrapper is the only owner of an object that counts its references, which is right for any heap block.
    if (state & STATE.counts && (!isNew || heap.sizeOf(value) !== undefined)) return;
    ownership.noteUse([wrapper]);
    if (isNew) orphans.wrapped(value);
    const earlier = isNew ? undefined : lifetimes.originOf(wrapper);
    // The library finds a wrapper by address, so a stale one serves again for a new object in the same place.
    if (!earlier || (earlier.end && !heap.isFreed(value))) {
      const origin = lifetimes.noteOrigin(wrapper, value, policy);
      if (state & STATE.deletes && (state & STATE.counts || ADOPTIONS.includes(policy)))
        ownership.checkOwnership(origin);
      const [self] = origin.args;
      if (policy === "reference_internal" && self) lifetimes.keepAlive(wrapper, self);
    } else if (!(state & STATE.deletes) && !earlier.alreadyReported && OFFERS.includes(policy)) {
      ownership.offered(earlier, policy);
    }
  }

  return {
    call_begins: (callable, names) => {
      const call = calls.begin();
      tracer.beginCall(callable, call.function.name, call.args, python.elements(names, call.args.length));
      errors.fences.enter(call);
      ownership.noteUse(call.args);
    },
    callback_begins: (callee, pointer, count, byName, owned) => {
      const args = memory.wordsAt(pointer, count);
      for (const argument of args) {
        if (!argument) continue;
        views.noteGiven(argument);
        errors.unwritten.given(argument);
      }
      mistakes.lostWrites.callingBack(callee, args, !!byName, owned);
      tracer.beginCallback(callee, args, !!byName);
    },
    call_ends: (record, result, exception) => {
      const call = calls.end(record);
      tracer.end(result, exception);
      if (!call?.bound) return;
      lifetimes.leave(call);
      errors.leave(call);
      mistakes.convertedArrays.leave(call);
    },
    attempt_begins: (overload, converting, key) => {
      const isSound = mistakes.beginAttempt(key);
      tracer.beginAttempt(overload, !!converting);
      return isSound;
    },
    attempt_ends: (pointer, count, result) => {
      tracer.endAttempt(result !== DOES_NOT_FIT && result !== DECLINED);
      if (result === DECLINED && calls.current?.overload) calls.current.overload.hasDeclined = true;
      if (result === DOES_NOT_FIT || result === DECLINED) return false;
      const args = memory.wordsAt(pointer, count);
      mistakes.endAttempt(args, result);
      if (result) {
        views.noteResult(result);
        errors.unwritten.given(result);
      }
      return mistakes.isRoutine;
    },
    hook: (signature, after, finished) => tracer.hook(() => memory.text(signature), !!after, !!finished),
    converted: (source, target, temporary) => {
      calls.converted(source, temporary);
      tracer.converted(source, target);
    },
    cast: (wrapper, value, number, isNew) => {
      const policy = libraries.of(wrapper).calls.policyOf(number, wrapper);
      if (!probe.asking && policy !== "none") cast(wrapper, value, policy, !!isNew);
    },
    constructed: (wrapper) => {
      const value = libraries.cppObjectOf(wrapper);
      if (value && lifetimes.originOf(wrapper)?.address !== value)
        lifetimes.noteOrigin(wrapper, value, "constructor");
    },
    missed_override: (value, method) => orphans.missedOverride(value, memory.text(method)),
    hands_over: (value) => ownership.beginHandOver(value),
    kept_alive: (nurse, patient) => {
      lifetimes.keepAlive(nurse, patient);
      tracer.keptAlive(nurse, patient);
    },
  } satisfies Partial<ProbeEvents>;
}
