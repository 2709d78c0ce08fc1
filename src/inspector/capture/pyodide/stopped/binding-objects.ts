import { type Address, toAddress } from "../../../snapshot/address.ts";
import { cleansUp } from "../../../snapshot/libraries.ts";
import type { BindingObjects, WrappedObject } from "../../walk/stopped-process.ts";
import { type BoundObjects, STATE } from "../bindings/binding-library.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import { plainFreed } from "./plain-records.ts";
import { pointerOf } from "./portable-memory.ts";

/** The tables in which the binding libraries list their objects, each with its reader. */
export type Registries = Map<number, BoundObjects>;

export function registriesOf({ libraries }: LiveProcess, { heap }: RunHistory): Registries {
  const registries: Registries = new Map();
  // A library that cleans up deletes its tables at the exit if nothing leaked.
  for (const { objects, identity } of libraries.attached)
    for (const table of objects.tables)
      if (!cleansUp(identity) || heap.sizeOf(table) !== undefined) registries.set(table, objects);
  return registries;
}

export function wrappedObjectOf(
  { python }: LiveProcess,
  { lifetimes, calls }: RunHistory,
  objects: BoundObjects,
  wrapper: number,
  address: number,
): WrappedObject | undefined {
  const state = objects.stateOf(wrapper);
  const end = lifetimes.originOf(wrapper)?.end;
  if (!(state & (STATE.ready | STATE.relinquished)) || (end && state & STATE.relinquished)) return undefined;
  const boundClass = python.boundTypeOf(wrapper);
  const isOwner = state & (STATE.embeds | STATE.deletes) && !(state & STATE.shares);
  return {
    address: toAddress(address),
    boundClass,
    relation: isOwner ? "owns" : objects.sharesObject(wrapper) ? "shares" : "borrows",
    // A Python subclass is a trampoline in C++, which may have members of its own.
    mayBeDerived: boundClass.address !== python.typeOf(wrapper) || !(state & STATE.embeds),
    freed: end && plainFreed(end, calls),
  };
}

export function bindingObjectsOf(
  process: LiveProcess,
  history: RunHistory,
  registries: Registries,
): BindingObjects {
  const { memory, probe, python, libraries } = process;
  const { lifetimes } = history;

  // A wrapper with no references is in a pool, unless its destructor is running.
  const isInUse = (wrapper: number) =>
    python.count(wrapper) > 0 || lifetimes.dying.some(({ object }) => object === wrapper);
  const readerOf = (callable: Address) => libraries.ofFunction(pointerOf(callable))?.objects;
  const anyCleansUp = libraries.attached.some(({ identity }) => cleansUp(identity));

  return {
    isRegistry: (address) => registries.has(pointerOf(address)),
    forEachWrapper(visit) {
      for (const [table, objects] of registries)
        objects.forEachWrapper(table, (wrapper, address) => {
          if (isInUse(wrapper))
            visit(toAddress(wrapper), wrappedObjectOf(process, history, objects, wrapper, address));
        });
    },
    forEachDefinition(visit) {
      for (const [table, objects] of registries)
        objects.forEachDefinition(table, (object) => visit(toAddress(object)));
    },
    forEachPatient(address, visit) {
      const nurse = pointerOf(address);
      for (const { patient, references } of lifetimes.foreignPatients.get(nurse) ?? [])
        visit(toAddress(patient), references);
      if (python.isWrapper(nurse))
        libraries.of(nurse).objects.forEachPatient(nurse, (patient) => visit(toAddress(patient), 1));
    },
    forEachCapture: (callable, visit) =>
      readerOf(callable)?.forEachCapture(pointerOf(callable), (start, end) =>
        visit(toAddress(start), end - start),
      ),
    forEachDefault: (callable, visit) =>
      readerOf(callable)?.forEachDefault?.(pointerOf(callable), (value) => {
        if (!python.isImmortal(value) && python.count(value) > 0) visit(toAddress(value));
      }),
    // Whatever keeps an instance of a Python subclass also keeps the subclass's module, and so often itself.
    hasLastingClass(wrapper) {
      const name = memory.word(python.typeOf(pointerOf(wrapper)) + probe.facts.typeQualifiedName);
      return !anyCleansUp && !python.text(name).includes("<locals>");
    },
  };
}
