import type { Python } from "../capture/pyodide/python.ts";
import { stepsOf, type TrailStep } from "../capture/walk/cpp-walk.ts";
import type { ObjectEdge, ObjectNode } from "../snapshot/object-graph.ts";
import type { FindingPlace, Place } from "./inspection.ts";

const LONGEST_PATH = 24;

export const at = (role: FindingPlace["role"], place: Place | undefined): FindingPlace[] =>
  place ? [{ role, ...place }] : [];

export function nodeText({ kind, label, variable }: ObjectNode): string {
  if (variable)
    return variable.function ? `static ${label} in ${variable.function}` : `C++ variable ${label}`;
  return kind === "cpp" && !label.startsWith("std::") ? `C++ ${label}` : label;
}

/** For a finding's `holder`. An instance of a Python subclass goes by its bound type. */
export function holderName(python: Python, { kind, role, address, label, abandoned }: ObjectNode): string {
  if (abandoned) return abandoned.type;
  if (role === "bound-function") return python.functions.get(address)?.holder ?? label;
  return kind === "wrapper" ? python.boundTypeOf(address).name : label;
}

function stepText(step: TrailStep): string[] {
  if (step.step !== "member") return step.name ? [step.name] : [];
  return step.field.place ? [`C++ member ${step.field.name}`] : [];
}

function edgeText(edge: ObjectEdge): string[] {
  const { from, to, name } = edge;
  // A wrapper and its own C++ object read as one thing.
  if (to.wrapper === from) return [];
  // So do a class and its dictionary.
  if (from.role === "type" && to.label === "dict" && !name) return [];
  if (to.role === "globals" && from.kind === "python") return ["its globals"];
  const links = stepsOf(edge.trail).flatMap(stepText);
  if (edge.kind === "keeps-alive") links.push("keep_alive");
  else if (from.role === "bound-function")
    links.unshift(edge.kind === "refers" ? "default argument" : "lambda capture");
  else if (from.wrapper && links.length === 0 && !name) links.push("C++ member");
  // A container on the heap is named by the next edge's trail.
  if (to.kind === "cpp" && to.type?.shape !== "opaque" && !to.freed && to.label.startsWith("std::"))
    return links;
  const isNamedAlready = name === undefined || to.label.endsWith(`.${name}`) || to.label.endsWith(` ${name}`);
  return [...links, isNamedAlready ? nodeText(to) : `${nodeText(to)} (${name})`];
}

/** A chain of edges in words, from its first node. */
export function pathOf(chain: ObjectEdge[]): string[] {
  const [first] = chain;
  const path = first ? [nodeText(first.from), ...chain.flatMap(edgeText)] : [];
  if (path.length <= LONGEST_PATH) return path;
  const half = LONGEST_PATH / 2;
  return [...path.slice(0, half), `… ${path.length - LONGEST_PATH} more links …`, ...path.slice(-half)];
}
