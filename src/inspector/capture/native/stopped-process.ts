/** Shows a frozen copy to the walk over memory. */

import { firstWhere } from "../../../base/first-where.ts";
import { groupBy } from "../../../base/group-by.ts";
import { type Address, plus } from "../../snapshot/address.ts";
import type { ObjectHistory, WrapperOrigin } from "../../snapshot/history.ts";
import { cleansUp } from "../../snapshot/libraries.ts";
import { mangledName, wholeObject } from "../debug-info/rtti.ts";
import { libstdcxx } from "../walk/libstdcxx.ts";
import type {
  BindingObjects,
  CppProcess,
  RecordedHistory,
  StoppedProcess,
  StrayPointer,
} from "../walk/stopped-process.ts";
import type { BoundObjects } from "./bound-objects.ts";
import type { FrozenMoment } from "./frozen-moment.ts";
import { BINDING_TYPES } from "./libraries.ts";
import { addressAt, WORD } from "./memory.ts";
import { pythonObjectsOf, type Roots } from "./python-objects.ts";
import { callSiteOf } from "./run-records.ts";

/** What a survey starts from. A process may have millions of objects, of which few can matter. */
export interface Scope extends Roots {
  wrappers: Float64Array;
  definitions: number[];
  /** The blocks that nothing points at. */
  lost: Set<Address>;
}

export function cppProcessOf({ frozen, memory, heap, records }: FrozenMoment): CppProcess {
  const callableTypeOf = (address: Address) =>
    memory.demangled(addressAt(frozen.row("callableType", Number(address)).name));
  return {
    memory,
    standardLibrary: libstdcxx(callableTypeOf),
    bindingTypes: BINDING_TYPES,
    blocks: heap,
    // A bound class's size is only an upper bound here.
    findType: (name) => (name ? records.debugInfo.find(name) : undefined),
  };
}

/** For a C++ object that a call of this site has given to Python. */
export function originAt(moment: FrozenMoment, index: number, wasOwned: boolean): WrapperOrigin | undefined {
  const site = moment.siteAt(index);
  const [call, { bound, row } = {}] = [callSiteOf(site), site.function];
  const made = moment.records.classes.get(row?.makes ?? 0);
  if (!call || !bound?.library || !made) return undefined;
  const policy = wasOwned ? "take_ownership" : "reference";
  return { ...call, type: made.name, library: bound.library, policy, offered: undefined };
}

/** The object in a block, which `make_shared` puts after a control block of two words. */
export function cppObjectIn({ memory }: FrozenMoment, block: Address): Address {
  const whole = wholeObject(memory, block);
  const hasControlBlock = whole && mangledName(memory, whole.typeInfo).includes("_Sp_counted_ptr_inplace");
  return hasControlBlock ? plus(block, 2 * WORD) : block;
}

function bindingObjectsOf(moment: FrozenMoment, objects: BoundObjects, scope: Scope): BindingObjects {
  const { frozen, records } = moment;
  const anyCleansUp = records.extensions.some(({ library }) => cleansUp(library));
  return {
    isRegistry: (address) => moment.registries.has(Number(address)),
    forEachWrapper(visit) {
      for (const wrapper of scope.wrappers) visit(addressAt(wrapper), objects.wrappedBy(wrapper));
    },
    forEachDefinition(visit) {
      for (const object of scope.definitions) visit(addressAt(object));
    },
    forEachPatient(nurse, visit) {
      for (const { patient } of objects.patientsOf(Number(nurse))) visit(addressAt(patient), 1);
    },
    forEachCapture(callable, visit) {
      for (const { start, size } of frozen.rows("captures", Number(callable))) visit(addressAt(start), size);
    },
    forEachDefault() {},
    hasLastingClass: () => !anyCleansUp,
  };
}

function recordedHistoryOf(moment: FrozenMoment, objects: BoundObjects, scope: Scope): RecordedHistory {
  const { heap, frozen, records } = moment;
  // The objects that one line has made share their history.
  const histories = new Map<number, ObjectHistory>();
  const borrowed = Array.from(scope.wrappers)
    .flatMap((wrapper) => {
      const wrapped = objects.wrappedBy(wrapper);
      return wrapped?.relation === "borrows" ? { wrapper: addressAt(wrapper), object: wrapped.address } : [];
    })
    .sort((a, b) => Number(a.object - b.object));
  const indexOf = (address: bigint) =>
    firstWhere(borrowed.length, (at) => (borrowed[at]?.object ?? 0n) >= address);
  return {
    of(address) {
      const { site: index = 0, isRaised = 0 } = heap.objectAt(address) ?? {};
      const key = 2 * index + isRaised;
      if (index && !histories.has(key)) {
        const site = moment.siteAt(index);
        const call = isRaised && callSiteOf(site);
        histories.set(key, { firstTest: site.test, ...(call && { raisedBy: [call] }) });
      }
      return histories.get(key);
    },
    originOf: (wrapper) => originAt(moment, heap.objectAt(wrapper)?.site ?? 0, false),
    keepAliveSite(nurse, patient) {
      const tie = objects.patientsOf(Number(nurse)).find((each) => each.patient === Number(patient));
      return tie && callSiteOf(moment.siteAt(tie.site));
    },
    wrappersOf: (start, size) =>
      borrowed.length > 0 ? borrowed.slice(indexOf(start), indexOf(start + BigInt(size))) : [],
    outliving: () =>
      (scope.lost.size > 0 ? frozen.rows("onceWrapped") : []).flatMap(({ start, site, wasOwned }) => {
        const origin =
          scope.lost.has(cppObjectIn(moment, addressAt(start))) && originAt(moment, site, !!wasOwned);
        const boundClass =
          origin && records.classes.get(moment.siteAt(site).function?.row.makes ?? 0)?.cppClass;
        if (!origin || !boundClass) return [];
        return { block: addressAt(start), object: cppObjectIn(moment, addressAt(start)), boundClass, origin };
      }),
  };
}

/** A variable with no debug information goes by its place in its file. */
function strayPointersOf({ frozen, records }: FrozenMoment): (object: Address) => StrayPointer[] {
  let byObject: Map<number, { slot: number; variable: number }[]> | undefined;
  const describe = (address: number): StrayPointer["variable"][] => {
    const mapped = records.fileAround(address);
    const extension = records.extensionOf(mapped);
    // The survey has walked the user's variables by their types, and the rest are the binding library's.
    if (!mapped || (extension?.mapped?.file === mapped.file && mapped.file.debugFile)) return [];
    const { binary } = mapped.file;
    const name = `${binary.file}+0x${(address - mapped.base).toString(16)}`;
    const variable = { name, function: undefined, place: undefined, ownsItsValue: false };
    const about = {
      variable,
      library: extension && {
        ...extension.library,
        binary: { ...binary, isStripped: !mapped.file.debugFile },
      },
      isForeign: !extension,
      binary,
    };
    return [{ address: addressAt(address), label: name, about }];
  };
  return (object) => {
    byObject ??= new Map(
      groupBy(frozen.rows("strayPointers"), (row) => row.object).map((all) => [all[0].object, all]),
    );
    return (byObject.get(Number(object)) ?? []).flatMap(({ slot, variable }) =>
      describe(variable).map((described) => ({ slot: addressAt(slot), variable: described })),
    );
  };
}

export function stoppedProcessOf(moment: FrozenMoment, objects: BoundObjects, scope: Scope): StoppedProcess {
  const { records } = moment;
  return {
    ...cppProcessOf(moment),
    python: pythonObjectsOf(moment, scope),
    bindings: bindingObjectsOf(moment, objects, scope),
    history: recordedHistoryOf(moment, objects, scope),
    statics: records.debugInfo.variables.map((variable) => ({
      ...variable,
      library: records.extensionOf(records.fileAround(Number(variable.address)))?.library,
    })),
    strayPointersTo: strayPointersOf(moment),
  };
}
