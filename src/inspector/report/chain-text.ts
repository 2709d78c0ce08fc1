/** Words a chain of edges. */

import type { Binary } from "../snapshot/libraries.ts";
import type { ObjectEdge, ObjectNode, StaticVariable } from "../snapshot/object-graph.ts";
import { stepsOf, type TrailStep } from "../snapshot/trail.ts";

const LONGEST_PATH = 24;

export const variableText = ({ name, function: inFunction }: StaticVariable): string =>
  inFunction ? `static ${name} in ${inFunction}` : `C++ variable ${name}`;

export const binaryText = ({ file, package: installed }: Binary): string =>
  installed ? `${file}, of the package ${installed}` : file;

function nodeText({ kind, label, about }: ObjectNode): string {
  if (about.variable) return variableText(about.variable);
  return kind === "cpp" && !label.startsWith("std::") ? `C++ ${label}` : label;
}

function stepText(step: TrailStep): string[] {
  if (step.step !== "member") return step.name ? [step.name] : [];
  return step.member.place ? [`C++ member ${step.member.name}`] : [];
}

function edgeText(edge: ObjectEdge): string[] {
  const { from, to, name } = edge;
  // A wrapper and its own C++ object read as one thing.
  if (to.wrapper === from) return [];
  // A class and its dictionary read as one thing too.
  if (from.about.role === "type" && to.label === "dict" && !name) return [];
  if (to.about.role === "globals" && from.kind === "python") return ["its globals"];
  const links = stepsOf(edge.trail).flatMap(stepText);
  if (edge.kind === "keeps-alive") links.push("keep_alive");
  else if (from.about.role === "bound-function")
    links.unshift(edge.kind === "refers" ? "default argument" : "lambda capture");
  else if (edge.kind === "hidden" && from.kind === "python" && from.about.isForeign)
    links.push("hidden reference");
  else if (from.wrapper && links.length === 0 && !name) links.push("C++ member");
  // A container on the heap is named by the next edge's trail.
  if (to.kind === "cpp" && !to.about.isOpaque && !to.about.freed && to.label.startsWith("std::"))
    return links;
  const isNamedAlready = name === undefined || to.label.endsWith(`.${name}`) || to.label.endsWith(` ${name}`);
  return [...links, isNamedAlready ? nodeText(to) : `${nodeText(to)} (${name})`];
}

/** A chain of edges in words, from its first node. */
export function pathOf(chain: ObjectEdge[]): string[] {
  const [first] = chain;
  const links = first ? [nodeText(first.from), ...chain.flatMap(edgeText)] : [];
  const path = links.filter((link, index) => link !== "C++ heap block" || link !== links[index - 1]);
  if (path.length <= LONGEST_PATH) return path;
  const half = LONGEST_PATH / 2;
  return [...path.slice(0, half), `… ${path.length - LONGEST_PATH} more links …`, ...path.slice(-half)];
}
