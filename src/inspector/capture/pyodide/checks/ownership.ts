import { withArticle } from "../../../report/article.ts";
import { at } from "../../../report/chain-text.ts";
import type { Finding } from "../../../report/inspection.ts";
import { memberAt, tidyName } from "../../debug-info/debug-info.ts";
import { type Cures, type Policy, STATE } from "../bindings/binding-library.ts";
import { type Explanation, type Findings, usedNow } from "../findings.ts";
import type { Freed, Loan } from "../history/heap.ts";
import { WORD } from "../memory.ts";
import type { Observed } from "../observed.ts";

/** Reports each transfer of ownership that is wrong. */
export class Ownership {
  private readonly disowned = new Map<Loan, Finding>();
  /** Objects that a disowned wrapper would have deleted, for the line that next uses their owner. */
  private readonly awaitingUse = new Map<number, Finding>();
  private handingOver: { value: number; function: string | undefined; place: Loan["place"] } | undefined;

  constructor(
    private readonly observed: Observed,
    private readonly found: Findings,
  ) {}

  private curesOf(loan: Loan): Cures {
    return this.observed.libraries.named(loan.library).cures;
  }

  takenTwice(loan: Loan, other: string, otherPath: string[], freed?: Freed): Explanation {
    return {
      cause: "wrong-ownership",
      holder: loan.type,
      summary: `ownership of ${withArticle(loan.type)} was taken twice: by the result of ${loan.function}, and by C++ in ${other}`,
      path: [
        loan.type,
        `took ownership in ${loan.function}`,
        "C++ object",
        `also owned by ${otherPath.slice(0, -1).join(" → ") || other}`,
      ],
      ...this.curesOf(loan).tookOwnership(loan.function, "reference_internal"),
      places: [
        ...at("obtained", loan.place),
        ...(freed
          ? [...at("freed", freed.place), ...usedNow(this.observed)]
          : at("freed", this.observed.python.place())),
      ],
    };
  }

  deletedUnderWrapper(wrapper: number, loan: Loan | undefined): void {
    const { python, calls, lifetimes } = this.observed;
    const { death } = lifetimes;
    const deleter = death ? `the destructor of ${death.label}` : (calls.current?.function.name ?? "C++");
    const type = python.boundTypeOf(wrapper).name;
    const passings = calls.passingsOf(wrapper);
    const passedToCpp =
      passings.find(({ stored }) => stored) ??
      (loan?.policy === "take_ownership" ? undefined : passings.at(-1));
    if (loan?.policy === "take_ownership" && !passedToCpp) {
      this.found.addForWrapper(`ownership ${loan.function}`, wrapper, this.takenTwice(loan, deleter, []));
    } else {
      const taker = passedToCpp?.function.name ?? deleter;
      this.found.addForWrapper(`ownership ${taker}`, wrapper, {
        cause: "wrong-ownership",
        holder: type,
        summary: `ownership of ${withArticle(type)} was taken twice: ${deleter} deleted an object that Python owns`,
        path: [type, "owns its C++ object", `also deleted by ${deleter}`],
        fix: this.observed.libraries.of(wrapper).cures.deletedPythonsObject(taker),
        places: [...at("stored", passedToCpp?.place), ...at("freed", python.place())],
      });
    }
    this.observed.libraries.disown(wrapper);
    if (loan) loan.excused = true;
  }

  /** Who else owns the memory at an address, if anyone is known to. */
  private rightfulOwner({ address, wrapper }: Loan): { what: string; policy: Policy } | undefined {
    const { memory, heap, python, lifetimes, debugInfo, frames } = this.observed;
    const policy = "reference_internal";
    const ownerAt = (start: number) =>
      lifetimes
        .loansWithin(start, 1)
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
  checkOwnership(loan: Loan): void {
    const owner = loan.end ? undefined : this.rightfulOwner(loan);
    if (!owner && !loan.end) return;
    this.observed.libraries.disown(loan.wrapper);
    loan.excused = true;
    if (!owner) return;
    const cause = `ownership ${loan.function}`;
    if (!this.found.isNew(cause)) return;
    const { libraries, python } = this.observed;
    const cures = this.curesOf(loan);
    const advice =
      libraries.stateOf(loan.wrapper) & STATE.counts
        ? { fix: cures.returnCounted(loan.function, tidyName(python.boundTypeOf(loan.wrapper).cppName)) }
        : cures.tookOwnership(loan.function, owner.policy);
    this.found.addForWrapper(cause, loan.wrapper, {
      cause: "wrong-ownership",
      holder: loan.type,
      summary: `${loan.function} gave Python ownership of ${owner.what}, which Python must not delete`,
      path: [loan.type, `took ownership in ${loan.function}`, owner.what],
      ...advice,
      places: at("obtained", loan.place),
    });
    this.disowned.set(loan, this.found.get(cause) as Finding);
  }

  disownedDied(loan: Loan): void {
    const finding = this.disowned.get(loan);
    if (!finding) return;
    this.disowned.delete(loan);
    finding.places.push(...at("freed", this.observed.python.place()));
    this.awaitingUse.set(loan.address, finding);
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
  offered(loan: Loan, policy: Policy): void {
    const { calls, python, heap, lifetimes } = this.observed;
    // A method that returns `this` offers nothing.
    if (calls.current?.args[0] === loan.wrapper || loan.policy === "shared_ptr") return;
    loan.offered = { function: calls.current?.function.name ?? "C++", place: python.place() };
    // Whether the offer was meant shows only at the end, when nobody has deleted the object.
    if (policy === "take_ownership" && heap.sizeOf(loan.address) !== undefined)
      lifetimes.offers.set(loan.address, loan);
  }

  addDropped(loan: Loan, places: Finding["places"], when: "running" | "exited"): void {
    const giver = loan.offered?.function ?? "C++";
    const explanation: Explanation = {
      cause: "dropped-ownership",
      holder: loan.type,
      summary: `${giver} handed over ownership of ${withArticle(loan.type)} that already had a non-owning wrapper, so Python did not take it`,
      path: [
        loan.type,
        `borrowed from ${loan.function} (${loan.policy})`,
        `ownership offered by ${giver}, and dropped`,
      ],
      ...this.curesOf(loan).droppedOwnership(giver, loan.function),
      places,
    };
    this.found.addForWrapper(`dropped ${giver}`, loan.wrapper, explanation, when);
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
    const [loan] = lifetimes.loansWithin(value, 1);
    const wrapper = loan?.wrapper ?? lifetimes.wrapperAround(value);
    if (!wrapper) return;
    if (!loan || this.observed.libraries.stateOf(wrapper) & STATE.deletes) {
      const type = this.observed.python.boundTypeOf(wrapper).name;
      this.found.addForWrapper(`ownership ${giver}`, wrapper, {
        cause: "wrong-ownership",
        holder: type,
        summary: `ownership of ${withArticle(type)} was taken twice: ${giver} returned a std::unique_ptr to an object that Python owns`,
        path: [type, "owns its C++ object", `also owned by the std::unique_ptr from ${giver}`],
        fix: this.observed.libraries.of(wrapper).cures.returnedPythonsObject(giver),
        places: at("used", place),
      });
      return;
    }
    loan.offered = { function: giver, place };
    this.addDropped(loan, [...at("obtained", loan.place), ...at("used", place)], "running");
  }

  afterExit(): void {
    for (const loan of this.observed.lifetimes.offers.values())
      this.addDropped(loan, [...at("obtained", loan.place), ...at("used", loan.offered?.place)], "exited");
  }
}
