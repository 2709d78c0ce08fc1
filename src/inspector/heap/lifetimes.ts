import type { BoundObjects } from "../bindings/binding-library.ts";
import { type Policy, STATE } from "../bindings/binding-library.ts";
import type { Place } from "../report/inspection.ts";
import type { Calls, RunningCall } from "../trace/calls.ts";
import type { Death, Freed, Heap, Loan } from "./heap.ts";
import type { Memory } from "./memory.ts";
import type { Python } from "./python.ts";
import { FLAG, type Shadow } from "./shadow.ts";

/** As in wasm/probe/python_heap.cpp. */
const HEADER_SIZES = [0, 8, 16];
const LARGEST_WRAPPER = 2 ** 20;
const LARGEST_WRAPPER_HEADER = 128;

/** What only shows as memory is freed. */
export interface Faults {
  deletedTwice(block: Freed): void;
  /** C++ deleted an object that a wrapper owns. */
  deletedUnderWrapper(wrapper: number, loan: Loan | undefined): void;
  /** A wrapper that had been kept from deleting its object has died. */
  disownedDied(loan: Loan): void;
}

export interface KeepAliveSite {
  function: string;
  place: Place | undefined;
}

/** Follows which wrapper points at which memory, and marks a wrapper whose memory is freed. */
export class Lifetimes {
  /** Offers of ownership that no wrapper took, by the address of an object that is still there. */
  readonly offers = new Map<number, Loan>();
  /** Of nurses that are not wrappers, for which the library keeps no table. */
  readonly foreignPatients = new Map<number, number[]>();
  /** The wrappers whose destructors are running, innermost last. */
  readonly dying: Death[] = [];
  private readonly loans = new Map<number, Loan>();
  private readonly loansByWord = new Map<number, Loan[]>();
  private readonly keepAliveSites = new Map<string, KeepAliveSite>();
  private stackLoans: Loan[] = [];
  /** A vector that grows reports its old buffer and its new one, then frees the old. */
  private resizedBuffers: number[] = [];
  faults!: Faults;

  constructor(
    private readonly memory: Memory,
    private readonly shadow: Shadow,
    private readonly bound: BoundObjects,
    private readonly python: Python,
    private readonly heap: Heap,
    private readonly calls: Calls,
  ) {}

  loanOf(wrapper: number): Loan | undefined {
    return this.loans.get(wrapper);
  }

  loansWithin(start: number, size: number): Loan[] {
    const found: Loan[] = [];
    if (this.loansByWord.size === 0) return found;
    this.shadow.forEach(start, start + size, FLAG.lent, (word) => {
      for (const loan of this.loansByWord.get(word) ?? [])
        if (loan.address >= start && loan.address < start + size) found.push(loan);
    });
    return found;
  }

  /** The live wrapper that has this address inside itself. */
  wrapperAround(address: number, reach = LARGEST_WRAPPER): number | undefined {
    const object = this.shadow.findBefore(address, FLAG.watched, reach);
    if (!object || !this.python.isWrapper(object) || !(this.bound.stateOf(object) & STATE.embeds))
      return undefined;
    const start = this.bound.cppObjectOf(object);
    return address >= start && address < start + this.python.boundTypeOf(object).size ? object : undefined;
  }

  lend(wrapper: number, address: number, policy: Policy): Loan {
    this.forget(wrapper);
    const call = this.calls.current;
    const loan: Loan = {
      wrapper,
      address,
      type: this.python.boundTypeOf(wrapper).name,
      policy,
      function: call?.function.name ?? "the module's initialisation",
      args: call?.args ?? [],
      place: this.python.place(),
    };
    this.loans.set(wrapper, loan);
    this.shadow.remove(wrapper, FLAG.stale);
    loan.end = this.heap.freedAround(address);
    if (loan.end) return loan;
    const word = address & ~3;
    this.loansByWord.set(word, [...(this.loansByWord.get(word) ?? []), loan]);
    this.shadow.add(word, FLAG.lent);
    if (this.memory.isOnStack(address)) this.stackLoans.push(loan);
    return loan;
  }

  private unlist(loan: Loan): void {
    const word = loan.address & ~3;
    const others = this.loansByWord.get(word)?.filter((other) => other !== loan);
    if (!others) return;
    if (others.length > 0) {
      this.loansByWord.set(word, others);
      return;
    }
    this.loansByWord.delete(word);
    this.shadow.remove(word, FLAG.lent);
  }

  private forget(wrapper: number): void {
    const loan = this.loans.get(wrapper);
    if (!loan) return;
    this.loans.delete(wrapper);
    this.unlist(loan);
  }

  private expire(loan: Loan, end: Freed): void {
    if (this.loans.get(loan.wrapper) !== loan) return;
    loan.end = end;
    this.unlist(loan);
    this.shadow.add(loan.wrapper, FLAG.stale);
  }

  /** The wrapper whose destructor is running, if any. One that `__del__` revived, or a pool reused, is dropped. */
  get death(): Death | undefined {
    const { dying } = this;
    while (dying.length > 0 && this.python.count((dying[dying.length - 1] as Death).object) > 0) dying.pop();
    return dying[dying.length - 1];
  }

  private freedNow(start: number, size: number, how: Freed["how"], death = this.death): Freed {
    return { start, size, how, death, place: this.python.place(), during: this.calls.current?.function.name };
  }

  release(block: number): void {
    const earlier = this.heap.freedAround(block);
    if (earlier) {
      this.faults.deletedTwice(earlier);
      return;
    }
    let size = this.heap.sizeOf(block);
    if (size === undefined) {
      const wrapper = this.wrapperAround(block, LARGEST_WRAPPER_HEADER);
      if (wrapper) {
        this.faults.deletedUnderWrapper(wrapper, undefined);
        return;
      }
      // Pyodide's own libraries allocated it.
      size = this.memory.module._malloc_usable_size(block) >>> 0;
      // Or nobody did, and freeing it would corrupt the heap.
      if (size === 0 || block + size > this.memory.bytes.length || this.memory.isOnStack(block)) return;
    }
    const freed = this.freedNow(block, size, this.resizedBuffers.includes(block) ? "reallocated" : "deleted");
    this.offers.delete(block);
    for (const loan of this.loansWithin(block, size)) {
      const owns = this.bound.stateOf(loan.wrapper) & STATE.deletes;
      if (owns && this.python.count(loan.wrapper) === 0) freed.adoption = loan;
      else if (owns) this.faults.deletedUnderWrapper(loan.wrapper, loan);
      this.expire(loan, freed);
    }
    this.heap.holdBack(freed);
  }

  /** A vector or a deque changed its size. The range is empty unless elements went. */
  resize(buffer: number, vacatedFrom: number, vacatedTo: number): void {
    if (buffer) this.resizedBuffers = [buffer, this.resizedBuffers[0] ?? 0];
    if (!vacatedFrom || vacatedFrom >= vacatedTo) return;
    const size = vacatedTo - vacatedFrom;
    for (const loan of this.loansWithin(vacatedFrom, size))
      this.expire(loan, this.freedNow(vacatedFrom, size, "removed"));
  }

  /** The locals of a bound function are gone once it returns. */
  leave(call: RunningCall): void {
    if (this.stackLoans.length === 0) return;
    for (const loan of this.stackLoans) {
      if (loan.address >= call.stack) continue;
      this.expire(loan, { ...this.freedNow(loan.address, 0, "returned"), during: call.function.name });
    }
    this.stackLoans = this.stackLoans.filter((loan) => loan.address >= call.stack);
  }

  private deathOf(object: number): Death {
    return { object, label: this.python.label(object), passings: this.calls.takePassings(object) };
  }

  beginDeath(object: number): void {
    this.calls.raised.delete(object);
    this.foreignPatients.delete(object);
    if (this.python.isWrapper(object) && !(this.bound.stateOf(object) & STATE.pooled))
      this.dying.push(this.deathOf(object));
  }

  /** Python frees a block. False if it holds no watched object after all. */
  holdBack(block: number): boolean {
    const size = this.memory.module._malloc_usable_size(block);
    const header = HEADER_SIZES.find(
      (offset) => offset < size && this.shadow.has(block + offset, FLAG.watched),
    );
    if (header === undefined) return false;
    const object = block + header;
    const index = this.dying.findLastIndex((death) => death.object === object);
    // What a dead object's fields point at may be gone, so only its type is read.
    const death = (index >= 0 && this.dying.splice(index, 1)[0]) || {
      object,
      label: this.python.typeName(this.python.typeOf(object)),
      passings: this.calls.takePassings(object),
    };
    const own = this.loans.get(object);
    if (own?.excused) this.faults.disownedDied(own);
    this.forget(object);
    const freed = this.freedNow(block, size, "deleted", death);
    for (const loan of this.loansWithin(block, size)) this.expire(loan, freed);
    this.heap.holdBack(freed);
    return true;
  }

  private siteKey(nurse: number, patient: number): string {
    return `${this.python.typeOf(nurse)} ${this.python.typeOf(patient)}`;
  }

  keepAlive(nurse: number, patient: number): void {
    const key = this.siteKey(nurse, patient);
    const name = this.calls.current?.function.name;
    if (name && !this.keepAliveSites.has(key))
      this.keepAliveSites.set(key, { function: name, place: this.python.place() });
    if (this.python.isWrapper(nurse)) return;
    this.calls.watch(nurse);
    this.foreignPatients.set(nurse, [...(this.foreignPatients.get(nurse) ?? []), patient]);
  }

  /** The first call that tied objects of these two types. */
  keepAliveSite(nurse: number, patient: number): KeepAliveSite | undefined {
    return this.keepAliveSites.get(this.siteKey(nurse, patient));
  }
}
