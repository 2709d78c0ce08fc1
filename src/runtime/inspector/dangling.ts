import { withArticle } from "./article.ts";
/** Reports each use of memory that is gone, and each transfer of ownership that is wrong. */

import type { Finding } from "../inspection.ts";
import { at, holderName, nodeText, pathOf } from "./chain-text.ts";
import { stepsOf } from "./cpp-walk.ts";
import { memberAt } from "./debug-info.ts";
import { draw } from "./drawing.ts";
import { cppPiece } from "./fix-code.ts";
import type { Death, Freed, Loan } from "./heap.ts";
import type { Faults } from "./lifetimes.ts";
import {
  holderOf,
  isUsersMember,
  membersOf,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
  ownersOf,
} from "./object-graph.ts";
import type { Observed } from "./observed.ts";
import { type Policy, STATE } from "./probe.ts";
import { survey } from "./survey.ts";

type Explanation = Omit<Finding, "kind" | "graph" | "chain">;
type Advice = Pick<Finding, "fix" | "code">;

const MOST_FINDINGS = 100;
const policyCode = (policy: Policy): string => cppPiece("policy", { policy });

function whatHappened({ how, death, during }: Freed): string {
  if (how === "returned") return `left behind when ${during} returned`;
  if (death) return `freed when ${death.label} died`;
  const what = {
    reallocated: "freed when its vector was reallocated",
    removed: "removed from its container",
    deleted: "deleted",
  };
  return `${what[how]}${during ? ` in ${during}` : ""}`;
}

function adviceForStale(loan: Loan, { how, death }: Freed): Advice {
  if (how === "returned") {
    return {
      fix: `${loan.function} let Python see a C++ local. Pass or return it by value, or with rv_policy::copy.`,
      code: policyCode("copy"),
    };
  }
  const owner = death ? loan.args.indexOf(death.object) + 1 : 0;
  if (owner > 1 || (owner === 1 && !loan.function.includes("."))) {
    const code = cppPiece("keep-alive", { nurse: 0, patient: owner });
    return {
      fix: `Add ${code} to ${loan.function}, so that its result keeps the argument that owns it alive.`,
      code,
    };
  }
  if (death) {
    const further = owner ? "" : " The same must hold for each call on the way from the owner.";
    return {
      fix: `Bind ${loan.function} with rv_policy::reference_internal, so that its result keeps the owner alive.${further}`,
      code: policyCode("reference_internal"),
    };
  }
  const why =
    how === "deleted"
      ? "No policy keeps an object that C++ deletes"
      : "An element of a vector moves or goes when the vector changes, whatever the policy";
  return {
    fix: `${why}. Return a copy from ${loan.function} (rv_policy::copy), or hold the object in a std::shared_ptr and return that.`,
    code: policyCode("copy"),
  };
}

function adviceForOwnership({ function: name }: Loan, policy: Policy = "reference_internal"): Advice {
  return {
    fix: `Bind ${name} with rv_policy::${policy}. A returned pointer means take_ownership unless a policy says otherwise.`,
    code: policyCode(policy),
  };
}

export class Dangling implements Faults {
  private readonly byCause = new Map<string, Finding>();
  /** Situations that have been looked at, since looking takes a survey of all objects. */
  private readonly examined = new Set<string>();
  private readonly disowned = new Map<Loan, Finding>();
  /** Objects that a disowned wrapper would have deleted, for the line that next uses their owner. */
  private readonly awaitingUse = new Map<number, Finding>();
  private readonly excusedDeaths = new WeakSet<Death>();
  private handingOver: { value: number; function: string | undefined; place: Loan["place"] } | undefined;

  constructor(private readonly observed: Observed) {}

  get findings(): Finding[] {
    return [...this.byCause.values()];
  }

  private isNew(cause: string): boolean {
    return !this.byCause.has(cause) && this.byCause.size < MOST_FINDINGS;
  }

  private add(cause: string, explanation: Explanation, graph: ObjectGraph, chain: ObjectEdge[]): void {
    if (this.isNew(cause))
      this.byCause.set(cause, { kind: "dangling", ...explanation, ...draw(graph, chain) });
  }

  /** With the edge from a wrapper to its C++ object as the chain, and that object's owners. */
  private addForWrapper(
    cause: string,
    wrapper: number,
    explanation: Explanation,
    when: "running" | "exited" = "running",
  ): void {
    if (!this.isNew(cause)) return;
    const graph = survey(this.observed, when);
    const node = graph.nodes.find(({ kind, address }) => kind === "wrapper" && address === wrapper);
    const edge = node?.edges.find(({ to }) => to.wrapper === node);
    this.add(cause, explanation, graph, edge ? [edge, ...ownersOf(edge.to)] : []);
  }

  /** True if this call or destructor has already had its fault reported. */
  private excuse(): boolean {
    const { calls, lifetimes } = this.observed;
    const { death } = lifetimes;
    const excused = calls.current?.excused || (death !== undefined && this.excusedDeaths.has(death));
    if (death) this.excusedDeaths.add(death);
    else if (calls.current) calls.current.excused = true;
    return excused;
  }

  private usedNow() {
    return at("used", this.observed.python.place());
  }

  usedStale(wrapper: number): void {
    const loan = this.observed.lifetimes.loanOf(wrapper);
    if (!loan?.end) return;
    this.excuse();
    if (loan.excused) return;
    const { end, offered } = loan;
    const places = [...at("obtained", loan.place), ...at("freed", end.place), ...this.usedNow()];
    if (offered) {
      this.addDropped(loan, places, "running");
      return;
    }
    this.addForWrapper(`stale ${loan.function} ${loan.type}`, wrapper, {
      cause: "stale-wrapper",
      holder: loan.type,
      summary: `${withArticle(loan.type)} from ${loan.function} was used after its C++ object was ${whatHappened(end)}`,
      path: [
        loan.type,
        `borrowed from ${loan.function} (${loan.policy})`,
        `C++ object, ${whatHappened(end)}`,
      ],
      ...adviceForStale(loan, end),
      places,
    });
  }

  touched(address: number): void {
    const freed = this.observed.heap.freedAround(address);
    if (freed) this.examine(freed, false);
  }

  deletedTwice(block: Freed): void {
    this.examine(block, true);
  }

  private examine(freed: Freed, deleting: boolean): void {
    if (this.excuse()) return;
    const { calls, lifetimes } = this.observed;
    const { death } = lifetimes;
    const user = death ? `the destructor of ${death.label}` : (calls.current?.function.name ?? "C++");
    const situation = `${user} ${freed.death?.label} ${freed.during}`;
    if (this.examined.has(situation)) return;
    this.examined.add(situation);

    const graph = survey(this.observed, "running");
    const edge = this.stalePointer(graph, freed, death ? [death.object] : (calls.current?.args ?? []));
    const chain = edge ? [...ownersOf(edge.from), edge] : [];
    const { adoption } = freed;
    const wasLentBack = edge?.kind === "borrows" && freed.death?.passings.some(({ stored }) => stored);
    if (adoption && adoption.policy === "take_ownership" && (deleting || !wasLentBack)) {
      this.add(
        `ownership ${adoption.function}`,
        this.takenTwice(adoption, user, pathOf(chain), freed),
        graph,
        chain,
      );
      return;
    }
    const owner = edge && holderOf(edge.from);
    const holder = owner ? holderName(this.observed.python, owner) : user;
    const steps = chain.flatMap(({ trail }) => stepsOf(trail));
    const member = membersOf(steps.slice(0, 8));
    const pointer = owner?.variable
      ? `the ${nodeText(owner)}`
      : member
        ? `the member ${member} of ${holder}`
        : `a pointer in ${holder}`;
    const common = {
      holder,
      path: [
        ...(edge ? pathOf(chain) : [user, freed.death?.label ?? "C++ memory"]),
        edge?.to.kind === "python" ? "dead" : whatHappened(freed),
      ],
    };
    const declared = at("declared", owner?.variable?.place ?? steps.find(isUsersMember)?.field.place);
    const ending = [...at("freed", freed.place), ...this.usedNow()];
    if (!freed.death) {
      const explanation: Explanation = {
        ...common,
        cause: "use-after-free",
        summary: `${user} ${deleting ? "deleted" : "used"} ${pointer} after its target was ${whatHappened(freed)}`,
        fix: "C++ itself freed this memory, so no keep_alive helps. Keep a copy, an index or a std::shared_ptr in place of the pointer.",
        places: [...declared, ...ending],
      };
      this.add(`pointer ${holder} ${member}`, explanation, graph, chain);
      return;
    }
    const { stored, ...advice } = this.keepAliveAdvice(freed.death, owner);
    const explanation: Explanation = {
      ...common,
      cause: "missing-keep-alive",
      summary: `${user} used ${pointer} after the ${freed.death.label} that it points at had died`,
      ...advice,
      places: [...declared, ...stored, ...ending],
    };
    this.add(`pointer ${holder} ${member} ${advice.fix}`, explanation, graph, chain);
  }

  /** The pointer that was followed: one into the same object, and held by an argument if there is a choice. */
  private stalePointer(graph: ObjectGraph, freed: Freed, args: number[]): ObjectEdge | undefined {
    const isTarget = ({ to }: ObjectEdge) =>
      !to.wrapper && (to.freed === freed || (freed.death !== undefined && to.freed?.death === freed.death));
    const candidates = graph.nodes.flatMap((node) => node.edges.filter(isTarget));
    const rank = (edge: ObjectEdge) => {
      const holder = holderOf(edge.from);
      const isArgument = args.includes(holder.address) || args.includes(edge.from.wrapper?.address ?? -1);
      return (isArgument ? 0 : holder.variable ? 2 : 4) + (edge.to.freed === freed ? 0 : 1);
    };
    return candidates.sort((a, b) => rank(a) - rank(b))[0];
  }

  private keepAliveAdvice(
    { passings, label }: Death,
    owner: ObjectNode | undefined,
  ): Advice & { stored: Finding["places"] } {
    const type = owner?.kind === "wrapper" ? holderName(this.observed.python, owner) : undefined;
    const options = passings
      .map((passing) => {
        const fits = (wanted: string | undefined) => (other: string | undefined, index: number) =>
          index !== passing.index && other !== undefined && (wanted === undefined || other === wanted);
        // A result of the holder's type is more often the holder than an argument of that type is.
        const exact = type ? passing.types.findIndex(fits(type)) : -1;
        const nurse = exact >= 0 || owner?.variable ? exact : passing.types.findIndex(fits(undefined));
        return { passing, nurse, rank: (exact >= 0 ? 0 : 2) + (passing.stored ? 0 : 1) };
      })
      .sort((a, b) => a.rank - b.rank);
    const [best] = options;
    const stored = at("stored", best?.passing.place);
    if (!best || best.nurse < 0) {
      const fix = owner?.variable
        ? `keep_alive needs a Python object to tie the ${label} to, and a static is none. Keep a copy, or also store the object in an attribute of the module.`
        : `Nothing keeps the ${label} alive while C++ points at it. Add nb::keep_alive<Nurse, Patient>() to the binding that stores the pointer, or keep a copy.`;
      return { fix, stored };
    }
    const { passing, nurse } = best;
    const code = cppPiece(passing.isSetter ? "keep-alive-in-setter" : "keep-alive", {
      nurse,
      patient: passing.index,
    });
    return {
      fix: `Add ${code} to the binding of ${passing.function}, so that the ${label} lives as long as what points at it.`,
      code,
      stored,
    };
  }

  private takenTwice(loan: Loan, other: string, otherPath: string[], freed?: Freed): Explanation {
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
      ...adviceForOwnership(loan),
      places: [
        ...at("obtained", loan.place),
        ...(freed
          ? [...at("freed", freed.place), ...this.usedNow()]
          : at("freed", this.observed.python.place())),
      ],
    };
  }

  deletedUnderWrapper(wrapper: number, loan: Loan | undefined): void {
    const { python, probe, calls, lifetimes } = this.observed;
    const { death } = lifetimes;
    const deleter = death ? `the destructor of ${death.label}` : (calls.current?.function.name ?? "C++");
    const type = python.boundTypeOf(wrapper).name;
    const passings = calls.passingsOf(wrapper);
    const passedToCpp = passings.find(({ stored }) => stored) ?? (loan ? undefined : passings.at(-1));
    if (loan?.policy === "take_ownership" && !passedToCpp) {
      this.addForWrapper(`ownership ${loan.function}`, wrapper, this.takenTwice(loan, deleter, []));
    } else {
      const taker = passedToCpp?.function ?? deleter;
      this.addForWrapper(`ownership ${taker}`, wrapper, {
        cause: "wrong-ownership",
        holder: type,
        summary: `ownership of ${withArticle(type)} was taken twice: ${deleter} deleted an object that Python owns`,
        path: [type, "owns its C++ object", `also deleted by ${deleter}`],
        fix: `A raw pointer passes no ownership to C++. Let ${taker} take a std::shared_ptr, or a std::unique_ptr with nb::deleter.`,
        places: [...at("stored", passedToCpp?.place), ...at("freed", python.place())],
      });
    }
    probe.ask("disown", wrapper);
    if (loan) loan.excused = true;
  }

  /** Who else owns the memory at an address, if anyone is known to. */
  private rightfulOwner({
    address,
    wrapper,
  }: Loan): { what: string; policy: Policy; object?: number } | undefined {
    const { memory, heap, python, probe, lifetimes, debugInfo } = this.observed;
    const policy = "reference_internal";
    const rival = lifetimes
      .loansWithin(address, 1)
      .find((other) => other.wrapper !== wrapper && probe.ask("stateOf", other.wrapper) & STATE.deletes);
    if (rival)
      return { what: `a part of the ${rival.type} that Python already owns`, policy, object: rival.wrapper };
    if (heap.sizeOf(address) !== undefined) return undefined;
    if (memory.isOnStack(address)) return { what: "a C++ local", policy: "copy" };
    const variable = debugInfo.variables.find(
      (other) => address >= other.address && address < other.address + other.type.size,
    );
    if (variable) return { what: `the C++ static ${variable.name}`, policy: "reference" };
    if (heap.liveAround(address)) return { what: "a member or an element of another C++ object", policy };
    const object = lifetimes.wrapperAround(address);
    if (!object) return undefined;
    const bound = python.boundTypeOf(object);
    const member = memberAt(
      debugInfo.find(bound.cppName),
      address - probe.ask("objectOf", object),
      python.boundTypeOf(wrapper).size,
    );
    return {
      what: `${member ? `the member ${member}` : "a member"} of ${withArticle(bound.name)}`,
      policy,
      object,
    };
  }

  /** For a new wrapper that will delete its object. */
  checkOwnership(loan: Loan): void {
    const owner = loan.end ? undefined : this.rightfulOwner(loan);
    if (!owner && !loan.end) return;
    this.observed.probe.ask("disown", loan.wrapper);
    loan.excused = true;
    if (!owner) return;
    const cause = `ownership ${loan.function}`;
    if (!this.isNew(cause)) return;
    this.addForWrapper(cause, loan.wrapper, {
      cause: "wrong-ownership",
      holder: loan.type,
      summary: `${loan.function} gave Python ownership of ${owner.what}, which Python must not delete`,
      path: [loan.type, `took ownership in ${loan.function}`, owner.what],
      ...adviceForOwnership(loan, owner.policy),
      places: at("obtained", loan.place),
    });
    this.disowned.set(loan, this.byCause.get(cause) as Finding);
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
    const { python, probe } = this.observed;
    for (const wrapper of objects.filter((object) => python.isWrapper(object))) {
      const start = probe.ask("objectOf", wrapper);
      for (const [address, finding] of this.awaitingUse) {
        if (address < start || address >= start + python.boundTypeOf(wrapper).size) continue;
        finding.places.push(...this.usedNow());
        this.awaitingUse.delete(address);
      }
    }
  }

  /** For a wrapper that existed before C++ offered ownership. nanobind leaves it as it is. */
  offered(loan: Loan, policy: Policy): void {
    const { calls, python, heap, lifetimes } = this.observed;
    // A method that returns `this` offers nothing.
    if (calls.current?.args[0] === loan.wrapper || loan.policy === "shared_ptr") return;
    loan.offered = { function: calls.current?.function.name ?? "C++", place: python.place() };
    // Whether the offer was meant shows only at the end, when nobody has deleted the object.
    if (policy === "take_ownership" && heap.sizeOf(loan.address) !== undefined)
      lifetimes.offers.set(loan.address, loan);
  }

  private addDropped(loan: Loan, places: Finding["places"], when: "running" | "exited"): void {
    const giver = loan.offered?.function;
    const explanation: Explanation = {
      cause: "dropped-ownership",
      holder: loan.type,
      summary: `${giver} handed over ownership of ${withArticle(loan.type)} that already had a non-owning wrapper, so Python did not take it`,
      path: [
        loan.type,
        `borrowed from ${loan.function} (${loan.policy})`,
        `ownership offered by ${giver}, and dropped`,
      ],
      fix: `nanobind returns an existing wrapper as it is. Drop every result of ${loan.function} before calling ${giver}, or return a std::shared_ptr from both.`,
      places,
    };
    this.addForWrapper(`dropped ${giver}`, loan.wrapper, explanation, when);
  }

  beginHandOver(value: number): void {
    const { calls, python } = this.observed;
    this.handingOver = { value, function: calls.current?.function.name, place: python.place() };
  }

  endHandOver(): void {
    this.handingOver = undefined;
  }

  /** nanobind aborts when a unique_ptr returns an object that has a usable wrapper. */
  afterCrash(): void {
    if (!this.handingOver) return;
    const { value, place, function: giver = "C++" } = this.handingOver;
    const { lifetimes, probe } = this.observed;
    const [loan] = lifetimes.loansWithin(value, 1);
    const wrapper = loan?.wrapper ?? lifetimes.wrapperAround(value);
    if (!wrapper) return;
    if (!loan || probe.ask("stateOf", wrapper) & STATE.deletes) {
      const type = this.observed.python.boundTypeOf(wrapper).name;
      this.addForWrapper(`ownership ${giver}`, wrapper, {
        cause: "wrong-ownership",
        holder: type,
        summary: `ownership of ${withArticle(type)} was taken twice: ${giver} returned a std::unique_ptr to an object that Python owns`,
        path: [type, "owns its C++ object", `also owned by the std::unique_ptr from ${giver}`],
        fix: `Return a pointer with rv_policy::reference from ${giver}, or let it take the object as a std::unique_ptr first.`,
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
