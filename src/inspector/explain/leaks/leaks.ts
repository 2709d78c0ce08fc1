/** Explains why objects outlived the interpreter. */

import type { Fixes } from "../../capture/pyodide/bindings/binding-library.ts";
import type { Observed } from "../../capture/pyodide/observed.ts";
import { lastPart } from "../../capture/pyodide/python.ts";
import { stepsOf, type TrailStep } from "../../capture/walk/cpp-walk.ts";
import { listed, withArticle } from "../../report/article.ts";
import { at, holderName, nodeText } from "../../report/chain-text.ts";
import type { Finding, Inspection } from "../../report/inspection.ts";
import {
  holderOf,
  isStrong,
  isUsersMember,
  membersOf,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
  ownersOf,
  shortestPath,
} from "../../snapshot/object-graph.ts";
import { findCycles, isHidden } from "./cycles.ts";
import { explainLateGarbage } from "./late-garbage.ts";
import { INSTANCE_HOLDS_CLASS, isPython, isWrapper, LeakReport } from "./leak-report.ts";
import { explainUnheld } from "./unheld.ts";

/** Beyond this the way to a reference is a linked structure, and its first links stand for the rest. */
const DEEPEST_WAY = 4;
const LONGEST_MEMBER = 8;

const isMemberHold = (edge: ObjectEdge): boolean =>
  edge.from.kind === "cpp" && isPython(edge.to) && isStrong(edge);
const stepsAlong = (edges: ObjectEdge[]): TrailStep[] => edges.flatMap(({ trail }) => stepsOf(trail));

/** A cycle that starts where the Python object that leads to `edge` does. */
function startingAtOwner(cycle: ObjectEdge[], edge: ObjectEdge): ObjectEdge[] {
  const index = cycle.indexOf(edge);
  const turned = [...cycle.slice(index + 1), ...cycle.slice(0, index + 1)];
  const start = turned.findLastIndex(({ from }) => isPython(from));
  return [...turned.slice(Math.max(start, 0)), ...turned.slice(0, Math.max(start, 0))];
}

/** A reference inside an array or a capsule. */
function isSealed({ kind, from, trail }: ObjectEdge): boolean {
  if (kind !== "hidden") return false;
  const holder = holderOf(from);
  return (holder.kind === "python" && !holder.role) || stepsOf(trail).some(({ step }) => step === "sealed");
}

/** An unknown step with no name is a word that may be a pointer. */
const isOwning = (step: TrailStep): boolean =>
  step.step !== "pointer" && (step.step !== "unknown" || !!step.name);

/** Whether a variable's destructor drops the reference at the end of a chain from it. */
function isDestroyed(chain: ObjectEdge[]): boolean {
  const inCpp = chain.slice(0, chain.findIndex(({ to }) => isPython(to)) + 1);
  const steps = stepsAlong(inCpp);
  const closure = steps.findIndex(({ step }) => step === "function");
  return closure >= 0
    ? steps.slice(0, closure).every(isOwning)
    : steps.every(isOwning) && !inCpp.at(-1)?.doubtful;
}

/** Explains the cycles, and the C++ objects that nobody destroys in time. */
class Holders {
  constructor(
    private readonly observed: Observed,
    private readonly report: LeakReport,
  ) {}

  /** Whether a way ends where no code for the collector can follow. */
  private isInsideFunction(steps: TrailStep[], hold: ObjectEdge, fixes: Fixes): boolean {
    const index = steps.findIndex(({ step }) => step === "function");
    return index >= 0 && (index < steps.length - 1 || !!hold.doubtful || !fixes.seesIntoFunctions());
  }

  /** Covers the members of every leaked object of the type, not only the one on the cycle. */
  private slotsFor(wrapper: ObjectNode): { code: string; remark?: string } {
    const { python } = this.observed;
    const fixes = this.report.fixesFor(wrapper);
    const bound = python.boundTypeOf(wrapper.address);
    const ways = new Map<string, TrailStep[]>();
    let areCertain = true;
    const collect = (node: ObjectNode, way: ObjectEdge[]) => {
      for (const edge of node.edges) {
        if (isMemberHold(edge)) {
          const steps = stepsAlong([...way, edge]);
          if (isSealed(edge) || this.isInsideFunction(steps, edge, fixes)) continue;
          const key = steps.map((step) =>
            step.step === "member" ? step.field.name : "index" in step ? step.index : step.name,
          );
          ways.set(key.join(" "), steps);
          areCertain &&= !edge.doubtful && way[0]?.kind === "owns";
        } else if (edge.to.kind === "cpp" && isStrong(edge) && way.length < DEEPEST_WAY) {
          collect(edge.to, [...way, edge]);
        }
      }
    };
    for (const node of this.report.graph.nodes)
      if (isWrapper(node) && python.boundTypeOf(node.address) === bound) collect(node, []);
    const type = wrapper.edges.find(({ to }) => to.wrapper === wrapper)?.to.label ?? bound.cppName;
    const named = [...ways.values()].map((steps): TrailStep[] =>
      steps.length > 0 ? steps : [{ step: "unknown", name: "" }],
    );
    return fixes.showToCollector({
      type: bound.address,
      cppType: type,
      pythonType: lastPart(bound.name),
      ways: named,
      areCertain,
    });
  }

  private memberCycle(cycle: ObjectEdge[], blamed: ObjectEdge): void {
    const chain = startingAtOwner(cycle, blamed);
    const owner = (chain[0] as ObjectEdge).from;
    const holder = holderName(this.observed.python, owner);
    if (this.report.findings.some((other) => other.cause === "member-cycle" && other.holder === holder))
      return;
    const steps = stepsAlong(chain.slice(0, chain.indexOf(blamed) + 1));
    const member = membersOf(steps.slice(0, LONGEST_MEMBER));
    const summary = `${holder} is in a cycle through ${member ? `its C++ member ${member}` : "a C++ member"}`;
    const field = steps.find(isUsersMember)?.field;
    const places = at("declared", field?.place);
    const library = this.report.fixesFor(owner);
    if (this.isInsideFunction(steps, blamed, library)) {
      this.report.add(chain, {
        cause: "sealed-cycle",
        holder,
        summary,
        fix: library.keepCallable(lastPart(holder)),
        places,
      });
      return;
    }

    const owners = new Map<string, ObjectNode>();
    let wrapper = owner;
    for (const edge of chain) {
      if (isWrapper(edge.from)) wrapper = edge.from;
      const isBlamed = edge === blamed || (isMemberHold(edge) && isHidden(edge));
      if (isBlamed && isWrapper(wrapper)) owners.set(holderName(this.observed.python, wrapper), wrapper);
    }
    const types = listed([...owners.keys()].map(lastPart));
    const isInherited = field && chain[0]?.to.label !== field.owner && !field.owner.includes("<");
    const fixes = [...owners.values()].map((node) => this.slotsFor(node));
    const sentences = [
      blamed.traversed
        ? `The collector sees this cycle but cannot break it: give ${types} tp_clear as well as tp_traverse.`
        : `The collector cannot see this edge: give ${types} tp_traverse and tp_clear.`,
      ...new Set(fixes.flatMap(({ remark }) => remark ?? [])),
      ...(isInherited
        ? [`${field.name} is a member of ${field.owner}, so its other derived classes need them too.`]
        : []),
      "A private member needs this code in a friend.",
      ...(chain.some(({ kind }) => kind === "keeps-alive")
        ? ["The keep_alive on this cycle is hidden from the collector too, and has to go."]
        : []),
    ];
    this.report.add(chain, {
      cause: "member-cycle",
      holder,
      summary,
      fix: sentences.join(" "),
      code: fixes.map(({ code }) => code).join("\n"),
      places,
    });
  }

  /** No slots help here, whatever else is on the cycle. */
  private sealedCycle(cycle: ObjectEdge[], sealed: ObjectEdge): void {
    const index = cycle.indexOf(sealed);
    const turned = [...cycle.slice(index + 1), ...cycle.slice(0, index + 1)];
    const start = Math.max(
      turned.findLastIndex(({ from }) => isWrapper(from)),
      0,
    );
    const chain = [...turned.slice(start), ...turned.slice(0, start)];
    const holder = holderName(this.observed.python, (chain[0] as ObjectEdge).from);
    if (this.report.findings.some((other) => other.cause === "sealed-cycle" && other.holder === holder))
      return;
    const what = stepsOf(sealed.trail).some(({ step }) => step === "sealed") ? "an array" : "a capsule";
    this.report.add(chain, {
      cause: "sealed-cycle",
      holder,
      summary: `${holder} is in a cycle through ${what}`,
      fix: `The collector cannot see what ${what} holds, and no tp_traverse can show it. Do not keep ${what} in an object that it leads back to: keep a copy of the data, or make it anew each time.`,
      places: at("declared", stepsAlong(chain).find(isUsersMember)?.field.place),
    });
  }

  private keepAliveCycle(chain: ObjectEdge[], blamed: ObjectEdge): void {
    const sites = chain
      .filter(({ kind }) => kind === "keeps-alive")
      .flatMap(({ from, to }) => this.observed.lifetimes.keepAliveSite(from.address, to.address) ?? []);
    const holder = holderName(this.observed.python, blamed.from);
    const where = sites.length > 0 ? ` They come from ${listed(sites.map((site) => site.function))}.` : "";
    this.report.add(chain, {
      cause: "keep-alive-cycle",
      holder,
      summary: `${holder} is in a cycle through keep_alive or reference_internal`,
      fix: `The collector cannot see keep_alive or reference_internal edges.${where} ${this.report.fixesFor(blamed.from).keepAliveCycle}`,
      places: [...new Set(sites.map(({ place }) => place))].flatMap((place) => at("stored", place)),
    });
  }

  capture(chain: ObjectEdge[], held: ObjectNode, remark = ""): void {
    const { from } = chain[0] as ObjectEdge;
    // A class or a module outlives its functions, so a handle to it is safe. One to anything else is not.
    const advice =
      this.report.fixesFor(from).capture[
        held.role === "type" || held.role === "module" ? "lasting" : "other"
      ];
    this.report.add(chain, {
      cause: "capture",
      holder: holderName(this.observed.python, from),
      summary: `the lambda of ${from.label} captures ${held.label}, which leads back to it`,
      fix: `The collector cannot see a lambda's captures.${remark} ${advice}`,
      places: [],
    });
  }

  /** An instance holds its class, and the class holds the instance. */
  private classCycle(cycle: ObjectEdge[], blamed: ObjectEdge): void {
    const chain = [...cycle.slice(1), blamed];
    const holder = holderName(this.observed.python, blamed.from);
    const callable = chain.find(({ from }) => from.role === "bound-function")?.from;
    const fixes = this.report.fixesFor(blamed.from);
    const attribute = chain[0]?.name ?? "";
    const explanation: Pick<Finding, "cause" | "summary" | "fix"> = callable
      ? {
          cause: "default-argument",
          summary: `a default argument of ${callable.label} holds ${holder}, and through it its class`,
          fix: `${INSTANCE_HOLDS_CLASS} ${fixes.defaultArgument}`,
        }
      : {
          cause: "class-attribute",
          summary: `the attribute ${attribute} of ${blamed.to.label} leads to an instance of that class`,
          fix: `${INSTANCE_HOLDS_CLASS} ${fixes.classAttribute}`,
        };
    this.report.add(chain, {
      ...explanation,
      holder: callable ? holderName(this.observed.python, callable) : holder,
      places: [],
    });
  }

  cycles(isSuspect = isHidden): void {
    const { report } = this;
    for (const cycle of findCycles(report.graph.nodes, isSuspect, ({ from }) => report.excuse(from))) {
      const blamed = cycle[0] as ObjectEdge;
      const chain = startingAtOwner(cycle, blamed);
      const sealed = cycle.find(isSealed);
      if (sealed) this.sealedCycle(cycle, sealed);
      else if (blamed.toType) this.classCycle(cycle, blamed);
      else if (blamed.kind === "keeps-alive") this.keepAliveCycle(cycle, blamed);
      else if (chain[0]?.from.role === "bound-function") this.capture(chain, blamed.to);
      else this.memberCycle(cycle, blamed);
    }
  }

  /** From C++ to the first Python object, and on to a wrapper if there is one. */
  private chainFrom(root: ObjectNode, accepts: (node: ObjectNode) => boolean): ObjectEdge[] | undefined {
    const { python, calls } = this.observed;
    const toWrapper = (follow: typeof isStrong) =>
      shortestPath(root, (node) => isWrapper(node) && !node.freed, follow);
    // CPython's own leftovers have references to spare, so there a raw pointer needs other evidence.
    const isSure = (edge: ObjectEdge) =>
      isStrong(edge) &&
      (!edge.doubtful || calls.raised.has(edge.to.address) || python.isBoundType(edge.to.address));
    return (
      // A wrapper among some function's globals is a bystander, so it is the last choice.
      toWrapper((edge) => isStrong(edge) && edge.to.role !== "globals" && edge.to.role !== "type") ??
      shortestPath(root, (node) => isPython(node) && !node.freed && accepts(node), isSure) ??
      toWrapper(isSure) ??
      shortestPath(root, (node) => this.report.isLeftOver(node) && accepts(node))
    );
  }

  statics(accepts: (node: ObjectNode) => boolean): void {
    for (const node of this.report.graph.nodes) {
      const { variable } = node;
      const chain = variable && this.chainFrom(node, accepts);
      if (!chain) continue;
      const { cleansUp, fixes } = this.report.libraryOf(node);
      if (!cleansUp && !isDestroyed(chain)) {
        this.report.excuse(node);
        continue;
      }
      const held = chain.find(({ to }) => isPython(to))?.to.label;
      const isAssignable =
        !variable.function && variable.type.shape !== "pointer" && variable.type.shape !== "array";
      this.report.add(chain, {
        cause: "static",
        holder: variable.name,
        summary: `the ${nodeText(node)} still holds ${held} when Python exits${cleansUp ? "" : ", and is destroyed after Python has ended"}`,
        ...fixes.heldByStatic(variable.name, isAssignable),
        places: at("declared", variable.place),
      });
    }
  }

  /** Cycles with no Python object on them, of C++ objects whose wrappers have died. */
  sharedCycles(): void {
    const { report } = this;
    const isSuspect = ({ kind, from }: ObjectEdge) => kind === "shares" && from.abandoned !== undefined;
    // A raw pointer is only taken to own its target.
    const isSure = ({ to, trail }: ObjectEdge) => to.kind === "cpp" && stepsOf(trail).every(isOwning);
    for (const chain of findCycles(report.graph.nodes, isSuspect, ({ from }) => report.excuse(from))) {
      const { from, trail } = chain[0] as ObjectEdge;
      if (!chain.every(isSure)) continue;
      const holder = holderName(this.observed.python, from);
      const members = listed(
        chain.flatMap((edge) => (edge.kind === "shares" && membersOf(stepsOf(edge.trail))) || []),
      );
      report.add(chain, {
        cause: "shared-cycle",
        holder,
        summary: `the C++ object of ${withArticle(holder)} is in a cycle of shared pointers, through ${members}`,
        fix: "No collector sees a cycle that is all in C++. Make the pointer that leads back a std::weak_ptr.",
        places: at("declared", stepsOf(trail).find(isUsersMember)?.field.place),
      });
    }
  }

  /** C++ objects that no owner was found for, and that only a borrowing wrapper points at or once did. */
  undeleted(): void {
    const { report } = this;
    const { python, lifetimes, libraries } = this.observed;
    for (const node of report.graph.nodes) {
      const { wrapper, abandoned } = node;
      if (!(wrapper || (abandoned && !report.isExplained(node))) || node.ownedBy || node.freed) continue;
      const chain = this.chainFrom(node, () => true);
      if (!chain) continue;
      const holder = holderName(python, wrapper ?? node);
      report.excuse(node);
      if (report.findings.some((other) => other.cause === "never-deleted" && other.holder === holder))
        continue;
      const origin = wrapper ? lifetimes.originOf(wrapper.address) : abandoned;
      const { fixes } = libraries.named(origin?.library);
      report.add(chain, {
        cause: "never-deleted",
        holder,
        summary: `the C++ object of ${withArticle(holder)} is never deleted, and holds Python objects`,
        fix:
          wrapper || origin?.policy.includes("reference")
            ? `Its wrapper only borrows it, and no owner was found. ${fixes.neverDeleted(origin?.function ?? "its function")}`
            : "It has outlived its wrapper, and no owner was found. Look for a smart pointer that is released or never destroyed.",
        places: at("obtained", origin?.place),
      });
    }
  }
}

/** For the graph of what is left after the interpreter's exit. `before` is the graph as the exit began. */
export function explainSurvivors(
  observed: Observed,
  graph: ObjectGraph,
  before: ObjectGraph,
): Pick<Inspection, "findings" | "notes"> {
  const { python, memory, probe } = observed;
  const report = new LeakReport(observed, graph);
  const holders = new Holders(observed, report);
  holders.statics(() => true);
  holders.cycles();
  holders.sharedCycles();
  holders.undeleted();
  const cannotClear = (edge: ObjectEdge) => {
    const holder = edge.traversed && holderOf(edge.from);
    return (
      !!holder &&
      isWrapper(holder) &&
      !memory.word(python.boundTypeOf(holder.address).address + probe.facts.typeClear)
    );
  };
  holders.cycles(cannotClear);
  explainUnheld(observed, report, before);
  explainLateGarbage(report, before);
  return { findings: report.findings, notes: report.notes };
}

/** For a graph at a crash, after which there is no exit to show what would survive. */
export function predictLeaks(observed: Observed, graph: ObjectGraph): Finding[] {
  const report = new LeakReport(observed, graph);
  const holders = new Holders(observed, report);
  holders.statics(() => false);
  holders.cycles();
  return report.findings;
}

/** A function that captures its own module is in a cycle, which the exit hides by emptying the module. */
export function findModuleCaptures(observed: Observed, graph: ObjectGraph): Finding[] {
  const report = new LeakReport(observed, graph);
  for (const node of graph.nodes) {
    for (const edge of node.edges) {
      const module = edge.kind === "hidden" ? observed.python.modules.get(edge.to.address) : undefined;
      const holder = module ? holderOf(node) : undefined;
      if (holder?.role !== "bound-function" || holder.lasting) continue;
      if (!observed.python.functions.get(holder.address)?.holder.startsWith(`${module}.`)) continue;
      const back: ObjectEdge = { from: edge.to, to: holder, kind: "refers" };
      edge.to.edges.push(back);
      new Holders(observed, report).capture(
        [...ownersOf(node), edge, back],
        edge.to,
        " The module can be freed only by the exit, which empties it by force.",
      );
    }
  }
  return report.findings;
}
