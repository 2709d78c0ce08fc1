/** Shows Pyodide to the walk over memory, for as long as the program stands still. */

import { toAddress } from "../../../snapshot/address.ts";
import type { ObjectHistory } from "../../../snapshot/history.ts";
import { LIBCXX } from "../../walk/libcxx.ts";
import type { Blocks, CppProcess, RecordedHistory, StoppedProcess } from "../../walk/stopped-process.ts";
import { isPythonObject } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import { bindingObjectsOf, registriesOf } from "./binding-objects.ts";
import { plainFreed, plainOrigin } from "./plain-records.ts";
import { pointerOf } from "./portable-memory.ts";
import { pythonObjectsOf, type Roots } from "./python-objects.ts";

function blocksOf({ heap, calls }: RunHistory): Blocks {
  return {
    sizeOf: (start) => heap.sizeOf(pointerOf(start)),
    sizeFrom(address, reach) {
      const block = heap.liveAround(pointerOf(address), reach);
      return block && block.start + block.size - pointerOf(address);
    },
    freedAround(address) {
      const freed = heap.freedAround(pointerOf(address));
      return freed && { freed: plainFreed(freed, calls), isPythonObject: isPythonObject(freed) };
    },
  };
}

function recordedHistoryOf({ calls, lifetimes, tests }: RunHistory): RecordedHistory {
  // Objects that one loop has made share their record of raisers, and so can share its copy.
  const raisers = new Map<object, ObjectHistory>();
  function raisersOf(object: number): ObjectHistory | undefined {
    const record = calls.raised.get(object);
    if (record && !raisers.has(record))
      raisers.set(record, { raisedBy: [...record].map(([name, place]) => ({ function: name, place })) });
    return record && raisers.get(record);
  }
  return {
    of(address) {
      const object = pointerOf(address);
      const sighting = tests.sightingOf(object);
      if (!sighting) return raisersOf(object);
      const passedTo =
        sighting.passedTo && new Map([...sighting.passedTo].map(([self, test]) => [toAddress(self), test]));
      return { ...raisersOf(object), firstTest: sighting.first, passedTo };
    },
    originOf(wrapper) {
      const origin = lifetimes.originOf(pointerOf(wrapper));
      return origin && plainOrigin(origin);
    },
    keepAliveSite(nurse, patient) {
      const site = lifetimes.keepAliveSite(pointerOf(nurse), pointerOf(patient));
      return site && { function: site.bound.name, place: site.place };
    },
    wrappersOf: (start, size) =>
      lifetimes
        .originsWithin(pointerOf(start), size)
        .map(({ wrapper, address }) => ({ wrapper: toAddress(wrapper), object: toAddress(address) })),
    outliving: () =>
      [...lifetimes.outliving].map(([block, { origin, bound }]) => ({
        block: toAddress(block),
        object: toAddress(origin.address),
        boundClass: bound,
        origin: plainOrigin(origin),
      })),
  };
}

export const cppProcessOf = (
  { portableMemory, libraries, debugInfo }: LiveProcess,
  history: RunHistory,
): CppProcess => ({
  memory: portableMemory,
  standardLibrary: LIBCXX,
  bindingTypes: libraries.cpp,
  blocks: blocksOf(history),
  findType: (name, size) => debugInfo.find(name, size),
});

export function stoppedProcessOf(process: LiveProcess, history: RunHistory, roots: Roots): StoppedProcess {
  const registries = registriesOf(process, history);
  return {
    ...cppProcessOf(process, history),
    python: pythonObjectsOf(process, history, roots, registries.size > 0),
    bindings: bindingObjectsOf(process, history, registries),
    history: recordedHistoryOf(history),
    statics: process.debugInfo.variables.map((variable) => ({
      ...variable,
      library: process.libraries.ofModule(pointerOf(variable.module))?.identity,
    })),
  };
}
