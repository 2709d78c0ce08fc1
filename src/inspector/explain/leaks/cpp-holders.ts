/** Explains the C++ objects that hold Python ones, and that nobody destroys in time. */

import { cleansUp } from "../../snapshot/libraries.ts";
import {
  holderName,
  isPython,
  isStrong,
  isWrapper,
  type ObjectEdge,
  type ObjectNode,
  stepsAlong,
} from "../../snapshot/object-graph.ts";
import { firstMember, membersOf, stepsOf, type TrailStep } from "../../snapshot/trail.ts";
import { at } from "../causes.ts";
import type { Accounts } from "./accounts.ts";
import { findCycles } from "./find-cycles.ts";
import { shortestPath } from "./shortest-path.ts";

type NodeTest = (node: ObjectNode) => boolean;

/** An unknown step with no name is a word that may be a pointer. */
const isOwning = (step: TrailStep): boolean =>
  step.step !== "pointer" && (step.step !== "unknown" || !!step.name);

/** Whether a variable's destructor drops the reference at the end of a chain from the variable. */
function isDestroyed(chain: ObjectEdge[]): boolean {
  const inCpp = chain.slice(0, chain.findIndex(({ to }) => isPython(to)) + 1);
  const steps = stepsAlong(inCpp);
  const closure = steps.findIndex(({ step }) => step === "function");
  return closure >= 0
    ? steps.slice(0, closure).every(isOwning)
    : steps.every(isOwning) && !inCpp.at(-1)?.doubtful;
}

/** CPython's own leftovers have references to spare, so a raw pointer to one needs other evidence. */
function isSure(edge: ObjectEdge): boolean {
  const { history, about } = edge.to;
  return (
    isStrong(edge) && (!edge.doubtful || !!history?.raisedBy || (about.role === "type" && !!about.library))
  );
}

/** The way from a C++ object to the first Python object, and on to a wrapper if there is one. */
function chainFrom(accounts: Accounts, root: ObjectNode, accepts: NodeTest): ObjectEdge[] | undefined {
  const toWrapper = (follow: typeof isStrong) =>
    shortestPath(root, (node) => isWrapper(node) && !node.about.freed, follow);
  return (
    // A wrapper among some function's globals is a bystander, so it is the last choice.
    toWrapper(
      (edge) => isStrong(edge) && edge.to.about.role !== "globals" && edge.to.about.role !== "type",
    ) ??
    shortestPath(root, (node) => isPython(node) && !node.about.freed && accepts(node), isSure) ??
    toWrapper(isSure) ??
    shortestPath(root, (node) => accounts.isLeftOver(node) && accepts(node))
  );
}

/** A static is blamed for a wrapper, and for any other Python object that `accepts` takes. */
export function explainStatics(accounts: Accounts, accepts: NodeTest): void {
  for (const node of accounts.graph.nodes) {
    const { variable, isForeign } = node.about;
    if (!variable || isForeign) continue;
    const library = accounts.libraryOf(node);
    // With no debug information, nothing says that the variable has a destructor.
    const chain = cleansUp(library) || variable.place ? chainFrom(accounts, node, accepts) : [];
    if (!chain) continue;
    if (!cleansUp(library) && (chain.length === 0 || !isDestroyed(chain))) {
      accounts.accountFor(node);
      continue;
    }
    // Variables with no names cannot be told apart by a reader, so those of one file are one finding.
    const holder = variable.place ? variable.name : (node.about.binary?.file ?? variable.name);
    const earlier = variable.place
      ? undefined
      : accounts.diagnoses.find((each) => each.cause === "static" && each.holder === holder);
    if (earlier?.cause === "static") {
      earlier.others++;
      accounts.accountFor(node);
      continue;
    }
    const held = chain.find(({ to }) => isPython(to))?.to.label ?? "";
    const places = at("declared", variable.place);
    accounts.add({ cause: "static", holder, variable, held, others: 0, library, places }, chain);
  }
}

/** Explains the cycles with no Python object on them, of C++ objects whose wrappers have died. */
export function explainSharedCycles(accounts: Accounts): void {
  const isSuspect = ({ kind, from }: ObjectEdge) => kind === "shares" && !!from.about.isAbandoned;
  // A raw pointer is only taken to own its target.
  const isCertain = ({ to, trail }: ObjectEdge) => to.kind === "cpp" && stepsOf(trail).every(isOwning);
  for (const chain of findCycles(accounts.graph.nodes, isSuspect, ({ from }) => accounts.accountFor(from))) {
    const { from, trail } = chain[0] as ObjectEdge;
    if (!chain.every(isCertain)) continue;
    accounts.add(
      {
        cause: "shared-cycle",
        holder: holderName(from),
        members: chain.flatMap((edge) => (edge.kind === "shares" && membersOf(stepsOf(edge.trail))) || []),
        library: accounts.libraryOf(from),
        places: at("declared", firstMember(stepsOf(trail))?.place),
      },
      chain,
    );
  }
}

/** Explains the C++ objects that no owner was found for, and that only a borrowing wrapper points at or once did. */
export function explainUndeleted(accounts: Accounts): void {
  for (const node of accounts.graph.nodes) {
    const { wrapper, about, ownedBy, history } = node;
    if (!(wrapper || (about.isAbandoned && !accounts.isAccountedFor(node))) || ownedBy || about.freed)
      continue;
    const chain = chainFrom(accounts, node, () => true);
    if (!chain) continue;
    const holder = holderName(wrapper ?? node);
    accounts.accountFor(node);
    if (accounts.has("never-deleted", holder)) continue;
    const origin = history?.origin;
    accounts.add(
      {
        cause: "never-deleted",
        holder,
        isOnlyBorrowed: !!wrapper || !!origin?.policy.includes("reference"),
        lender: origin?.function,
        library: origin?.library ?? accounts.libraryOf(wrapper),
        places: at("obtained", origin?.place),
      },
      chain,
    );
  }
}
