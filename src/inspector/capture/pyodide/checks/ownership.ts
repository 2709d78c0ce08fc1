import { toAddress } from "../../../snapshot/address.ts";
import { tidyName } from "../../../snapshot/cpp-names.ts";
import type { DanglingFault, RightfulOwner } from "../../../snapshot/faults.ts";
import type { Policy } from "../../../snapshot/libraries.ts";
import type { CallSite } from "../../../snapshot/place.ts";
import { memberAt } from "../../debug-info/cpp-type.ts";
import { offsetToTop } from "../../debug-info/rtti.ts";
import { STATE } from "../bindings/binding-library.ts";
import type { FaultLog } from "../fault-log.ts";
import type { WrapperOrigin } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import { plainOrigin, plainUses } from "../stopped/plain-records.ts";

/** Notices each transfer of ownership that is wrong, and undoes it where the run can then go on. */
export class Ownership {
  /** The site of the fault of each wrapper that has been kept from deleting its object. */
  private readonly disowned = new Map<WrapperOrigin, string>();
  /** The same by the address of an object that such a wrapper would have deleted by now. */
  private readonly awaitingUse = new Map<number, string>();
  private readonly awaitsUse = () => this.awaitingUse.size > 0;
  private handingOver: { value: number; giver: CallSite } | undefined;

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly faults: FaultLog,
  ) {}

  private get runningCall(): CallSite {
    return {
      function: this.history.calls.current?.function.name ?? "C++",
      place: this.process.python.place(),
    };
  }

  /** C++ has deleted an object that a wrapper owns. */
  deletedUnderWrapper(wrapper: number, origin: WrapperOrigin | undefined): void {
    const { python, libraries } = this.process;
    const { calls } = this.history;
    const boundType = python.boundTypeOf(wrapper).name;
    const uses = calls.usesOf(wrapper);
    const takers = uses.map((use) => use.function.name);
    this.faults.addDangling(`deleted ${this.faults.runningCode} ${origin?.function} ${takers}`, () => ({
      type: "deleted-under-wrapper",
      wrapper: toAddress(wrapper),
      boundType,
      library: libraries.of(wrapper).identity,
      origin: origin && plainOrigin(origin),
      uses: plainUses(uses, calls),
    }));
    libraries.disown(wrapper);
    if (origin) origin.alreadyReported = true;
  }

  /** Who else owns the memory that a wrapper points at, if anyone is known to. */
  private rightfulOwner({ address, wrapper }: WrapperOrigin): RightfulOwner | undefined {
    const { portableMemory, python, libraries, debugInfo, frames } = this.process;
    const { heap, lifetimes } = this.history;
    const ownerAt = (start: number) =>
      lifetimes
        .originsWithin(start, 1)
        .find((other) => other.wrapper !== wrapper && libraries.stateOf(other.wrapper) & STATE.deletes);
    const rival = ownerAt(address);
    if (rival) return { kind: "wrapper", type: rival.type };
    if (heap.sizeOf(address) !== undefined) return undefined;
    if (frames.isLocal(address)) return { kind: "local" };
    const variable = debugInfo.variableAround(toAddress(address));
    if (variable) return { kind: "static", name: variable.name };
    const block = heap.liveAround(address);
    // A base with virtual functions knows where its whole object starts, and so does its destructor.
    if (block && address + offsetToTop(portableMemory, toAddress(address)) === block.start) return undefined;
    const object = block ? ownerAt(block.start)?.wrapper : lifetimes.wrapperAround(address);
    if (!object) return block && { kind: "block" };
    const bound = python.boundTypeOf(object);
    const offset = address - libraries.cppObjectOf(object);
    const member = memberAt(debugInfo.find(bound.cppName), offset, python.boundTypeOf(wrapper).size);
    return { kind: "member", of: bound.name, member: member || undefined };
  }

  /** For a new wrapper that will delete its object. */
  checkOwnership(origin: WrapperOrigin): void {
    const { libraries, python } = this.process;
    const { wrapper, end } = origin;
    const owner = end ? undefined : this.rightfulOwner(origin);
    if (!owner && !end) return;
    libraries.disown(wrapper);
    origin.alreadyReported = true;
    if (!owner) return;
    const site = `adopted ${origin.function}`;
    const isHandedOn = this.faults.addDangling(site, () => ({
      type: "wrong-adoption",
      wrapper: toAddress(wrapper),
      origin: plainOrigin(origin),
      owner,
      countedType:
        libraries.stateOf(wrapper) & STATE.counts ? tidyName(python.boundTypeOf(wrapper).cppName) : undefined,
    }));
    if (isHandedOn) this.disowned.set(origin, site);
  }

  disownedDied(origin: WrapperOrigin): void {
    const site = this.disowned.get(origin);
    if (!site) return;
    this.disowned.delete(origin);
    this.faults.addSequel(site, "freed");
    this.awaitingUse.set(origin.address, site);
    this.history.calls.followAll(this.awaitsUse);
  }

  /** The first call that is given, or gives out, the memory that would have been deleted is that memory's use. */
  noteUse(objects: number[]): void {
    if (this.awaitingUse.size === 0) return;
    const { python, libraries } = this.process;
    for (const wrapper of objects.filter((object) => python.isWrapper(object))) {
      const start = libraries.cppObjectOf(wrapper);
      for (const [address, site] of this.awaitingUse) {
        if (address < start || address >= start + python.boundTypeOf(wrapper).size) continue;
        this.faults.addSequel(site, "used");
        this.awaitingUse.delete(address);
      }
    }
  }

  /** For a wrapper that existed before C++ offered ownership. The library leaves such a wrapper as it is. */
  offered(origin: WrapperOrigin, policy: Policy): void {
    const { calls, heap, lifetimes } = this.history;
    // A method that returns `this` offers nothing.
    if (calls.current?.args[0] === origin.wrapper || origin.policy === "shared_ptr") return;
    origin.offered = this.runningCall;
    // Whether the offer was meant shows only at the end, when nobody has deleted the object.
    if (policy === "take_ownership" && heap.sizeOf(origin.address) !== undefined)
      lifetimes.offers.set(origin.address, origin);
  }

  beginHandOver(value: number): void {
    this.handingOver = { value, giver: this.runningCall };
  }

  endHandOver(): void {
    this.handingOver = undefined;
  }

  /** For a crash. The library aborts when a unique_ptr returns an object that has a usable wrapper. */
  failedHandOver(): DanglingFault[] {
    if (!this.handingOver) return [];
    const { value, giver } = this.handingOver;
    const { python, libraries } = this.process;
    const { lifetimes } = this.history;
    const [origin] = lifetimes.originsWithin(value, 1);
    const object = origin?.wrapper ?? lifetimes.wrapperAround(value);
    if (!object) return [];
    const wrapper = toAddress(object);
    if (origin && !(libraries.stateOf(object) & STATE.deletes))
      return [{ type: "offer-dropped", wrapper, origin: { ...plainOrigin(origin), offered: giver } }];
    const [boundType, library] = [python.boundTypeOf(object).name, libraries.of(object).identity];
    return [{ type: "owned-object-returned", wrapper, boundType, library, giver }];
  }

  /** For the exit. Gives one fault for each function whose offers nobody took. */
  droppedOffers(): DanglingFault[] {
    const byGiver = new Map<string | undefined, WrapperOrigin>();
    for (const origin of this.history.lifetimes.offers.values())
      if (!byGiver.has(origin.offered?.function)) byGiver.set(origin.offered?.function, origin);
    return [...byGiver.values()].map((origin) => ({
      type: "offer-dropped",
      wrapper: toAddress(origin.wrapper),
      origin: plainOrigin(origin),
    }));
  }
}
