import { withArticle } from "../../../report/article.ts";
import { at } from "../../../report/chain-text.ts";
import type { Finding } from "../../../report/inspection.ts";
import { memberAt, tidyName } from "../../debug-info/debug-info.ts";
import { type Fixes, type Policy, STATE } from "../bindings/binding-library.ts";
import { type Explanation, type Findings, usedNow } from "../findings.ts";
import type { Freed, WrapperOrigin } from "../history/heap.ts";
import { WORD } from "../memory.ts";
import type { Observed } from "../observed.ts";

/** Reports each transfer of ownership that is wrong. */
export class Ownership {
  private readonly disowned = new Map<WrapperOrigin, Finding>();
  /** Objects that a disowned wrapper would have deleted, for the line that next uses their owner. */
  private readonly awaitingUse = new Map<number, Finding>();
  private handingOver:
    | { value: number; function: string | undefined; place: WrapperOrigin["place"] }
    | undefined;

  constructor(
    private readonly observed: Observed,
    private readonly found: Findings,
  ) {}

  private fixesOf(origin: WrapperOrigin): Fixes {
    return this.observed.libraries.named(origin.library).fixes;
  }

  takenTwice(origin: WrapperOrigin, other: string, otherPath: string[], freed?: Freed): Explanation {
    return {
      cause: "wrong-ownership",
      holder: origin.type,
      summary: `ownership of ${withArticle(origin.type)} was taken twice: by the result of ${origin.function}, and by C++ in ${other}`,
      path: [
        origin.type,
        `took ownership in ${origin.function}`,
        "C++ object",
        `also owned by ${otherPath.slice(0, -1).join(" → ") || other}`,
      ],
      ...this.fixesOf(origin).tookOwnership(origin.function, "reference_internal"),
      places: [
        ...at("obtained", origin.place),
        ...(freed
          ? [...at("freed", freed.place), ...usedNow(this.observed)]
          : at("freed", this.observed.python.place())),
      ],
    };
  }

  deletedUnderWrapper(wrapper: number, origin: WrapperOrigin | undefined): void {
    const { python, calls, lifetimes } = this.observed;
    const { death } = lifetimes;
    const deleter = death ? `the destructor of ${death.label}` : (calls.current?.function.name ?? "C++");
    const type = python.boundTypeOf(wrapper).name;
    const uses = calls.usesOf(wrapper);
    const passedToCpp =
      uses.find(({ stored }) => stored) ?? (origin?.policy === "take_ownership" ? undefined : uses.at(-1));
    if (origin?.policy === "take_ownership" && !passedToCpp) {
      this.found.addForWrapper(`ownership ${origin.function}`, wrapper, this.takenTwice(origin, deleter, []));
    } else {
      const taker = passedToCpp?.function.name ?? deleter;
      this.found.addForWrapper(`ownership ${taker}`, wrapper, {
        cause: "wrong-ownership",
        holder: type,
        summary: `ownership of ${withArticle(type)} was taken twice: ${deleter} deleted an object that Python owns`,
        path: [type, "owns its C++ object", `also deleted by ${deleter}`],
        fix: this.observed.libraries.of(wrapper).fixes.deletedPythonsObject(taker),
        places: [...at("stored", passedToCpp?.place), ...at("freed", python.place())],
      });
    }
    this.observed.libraries.disown(wrapper);
    if (origin) origin.alreadyReported = true;
  }

  /** Who else owns the memory at an address, if anyone is known to. */
  private rightfulOwner({ address, wrapper }: WrapperOrigin): { what: string; policy: Policy } | undefined {
    const { memory, heap, python, lifetimes, debugInfo, frames } = this.observed;
    const policy = "reference_internal";
    const ownerAt = (start: number) =>
      lifetimes
        .originsWithin(start, 1)
        .find(
          (other) =>
            other.wrapper !== wrapper && this.observed.libraries.stateOf(other.wrapper) & STATE.deletes,
        );
    const rival = ownerAt(address);
    if (rival) return { what: `a part of the ${rival.type} that Python already owns`, policy };
    if (heap.sizeOf(address) !== undefined) return undefined;
    if (frames.isLocal(address)) return { what: "a C++ local", policy: "copy" };
    const variable = debugInfo.variables.find(
      (other) => address >= other.address && address < other.address + other.type.size,
    );
    if (variable) return { what: `the C++ static ${variable.name}`, policy: "reference" };
    const block = heap.liveAround(address);
    // A base with virtual functions knows where its whole object starts, and so does its destructor.
    if (block && address + (memory.word(memory.word(address) - 2 * WORD) | 0) === block.start)
      return undefined;
    const object = block ? ownerAt(block.start)?.wrapper : lifetimes.wrapperAround(address);
    if (!object) return block && { what: "a member or an element of another C++ object", policy };
    const bound = python.boundTypeOf(object);
    const member = memberAt(
      debugInfo.find(bound.cppName),
      address - this.observed.libraries.cppObjectOf(object),
      python.boundTypeOf(wrapper).size,
    );
    return {
      what: `${member ? `the member ${member}` : "a member"} of ${withArticle(bound.name)}`,
      policy,
    };
  }

  /** For a new wrapper that will delete its object. */
  checkOwnership(origin: WrapperOrigin): void {
    const owner = origin.end ? undefined : this.rightfulOwner(origin);
    if (!owner && !origin.end) return;
    this.observed.libraries.disown(origin.wrapper);
    origin.alreadyReported = true;
    if (!owner) return;
    const cause = `ownership ${origin.function}`;
    if (!this.found.isNew(cause)) return;
    const { libraries, python } = this.observed;
    const fixes = this.fixesOf(origin);
    const advice =
      libraries.stateOf(origin.wrapper) & STATE.counts
        ? { fix: fixes.returnCounted(origin.function, tidyName(python.boundTypeOf(origin.wrapper).cppName)) }
        : fixes.tookOwnership(origin.function, owner.policy);
    this.found.addForWrapper(cause, origin.wrapper, {
      cause: "wrong-ownership",
      holder: origin.type,
      summary: `${origin.function} gave Python ownership of ${owner.what}, which Python must not delete`,
      path: [origin.type, `took ownership in ${origin.function}`, owner.what],
      ...advice,
      places: at("obtained", origin.place),
    });
    this.disowned.set(origin, this.found.get(cause) as Finding);
  }

  disownedDied(origin: WrapperOrigin): void {
    const finding = this.disowned.get(origin);
    if (!finding) return;
    this.disowned.delete(origin);
    finding.places.push(...at("freed", this.observed.python.place()));
    this.awaitingUse.set(origin.address, finding);
  }

  /** The first call that is given, or gives out, the memory that would have been deleted is its use. */
  noteUse(objects: number[]): void {
    if (this.awaitingUse.size === 0) return;
    const { python } = this.observed;
    for (const wrapper of objects.filter((object) => python.isWrapper(object))) {
      const start = this.observed.libraries.cppObjectOf(wrapper);
      for (const [address, finding] of this.awaitingUse) {
        if (address < start || address >= start + python.boundTypeOf(wrapper).size) continue;
        finding.places.push(...usedNow(this.observed));
        this.awaitingUse.delete(address);
      }
    }
  }

  /** For a wrapper that existed before C++ offered ownership. The library leaves it as it is. */
  offered(origin: WrapperOrigin, policy: Policy): void {
    const { calls, python, heap, lifetimes } = this.observed;
    // A method that returns `this` offers nothing.
    if (calls.current?.args[0] === origin.wrapper || origin.policy === "shared_ptr") return;
    origin.offered = { function: calls.current?.function.name ?? "C++", place: python.place() };
    // Whether the offer was meant shows only at the end, when nobody has deleted the object.
    if (policy === "take_ownership" && heap.sizeOf(origin.address) !== undefined)
      lifetimes.offers.set(origin.address, origin);
  }

  addDropped(origin: WrapperOrigin, places: Finding["places"], when: "running" | "exited"): void {
    const giver = origin.offered?.function ?? "C++";
    const explanation: Explanation = {
      cause: "dropped-ownership",
      holder: origin.type,
      summary: `${giver} handed over ownership of ${withArticle(origin.type)} that already had a non-owning wrapper, so Python did not take it`,
      path: [
        origin.type,
        `borrowed from ${origin.function} (${origin.policy})`,
        `ownership offered by ${giver}, and dropped`,
      ],
      ...this.fixesOf(origin).droppedOwnership(giver, origin.function),
      places,
    };
    this.found.addForWrapper(`dropped ${giver}`, origin.wrapper, explanation, when);
  }

  beginHandOver(value: number): void {
    const { calls, python } = this.observed;
    this.handingOver = { value, function: calls.current?.function.name, place: python.place() };
  }

  endHandOver(): void {
    this.handingOver = undefined;
  }

  /** The library aborts when a unique_ptr returns an object that has a usable wrapper. */
  afterCrash(): void {
    if (!this.handingOver) return;
    const { value, place, function: giver = "C++" } = this.handingOver;
    const { lifetimes } = this.observed;
    const [origin] = lifetimes.originsWithin(value, 1);
    const wrapper = origin?.wrapper ?? lifetimes.wrapperAround(value);
    if (!wrapper) return;
    if (!origin || this.observed.libraries.stateOf(wrapper) & STATE.deletes) {
      const type = this.observed.python.boundTypeOf(wrapper).name;
      this.found.addForWrapper(`ownership ${giver}`, wrapper, {
        cause: "wrong-ownership",
        holder: type,
        summary: `ownership of ${withArticle(type)} was taken twice: ${giver} returned a std::unique_ptr to an object that Python owns`,
        path: [type, "owns its C++ object", `also owned by the std::unique_ptr from ${giver}`],
        fix: this.observed.libraries.of(wrapper).fixes.returnedPythonsObject(giver),
        places: at("used", place),
      });
      return;
    }
    origin.offered = { function: giver, place };
    this.addDropped(origin, [...at("obtained", origin.place), ...at("used", place)], "running");
  }

  afterExit(): void {
    for (const origin of this.observed.lifetimes.offers.values())
      this.addDropped(
        origin,
        [...at("obtained", origin.place), ...at("used", origin.offered?.place)],
        "exited",
      );
  }
}
