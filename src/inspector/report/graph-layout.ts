import dagre from "@dagrejs/dagre";
import type { EdgeKind } from "../snapshot/object-graph.ts";
import type { Graph, GraphEdge, GraphNode } from "./inspection.ts";
import { labelsOf } from "./inspection-text.ts";

export interface Point {
  x: number;
  y: number;
}

/** Positions are centres. */
export interface Drawing {
  width: number;
  height: number;
  nodes: (Point & { node: GraphNode; title: string; caption: string; width: number; height: number })[];
  edges: (Point & { edge: GraphEdge; lines: string[]; width: number; height: number; points: Point[] })[];
}

export const EDGE_NAMES: Record<EdgeKind, string> = {
  refers: "refers to",
  owns: "owns",
  borrows: "borrows",
  shares: "shares",
  "keeps-alive": "keeps alive",
  hidden: "hidden in C++",
};

const CAPTIONS: Record<GraphNode["kind"], string> = {
  variable: "",
  static: "C++ variable",
  wrapper: "Python wrapper",
  python: "Python object",
  cpp: "C++ object",
};

// Text is monospaced, so its width can be known without a DOM.
const [TITLE_CHARACTER, SMALL_CHARACTER] = [7.3, 6.1];
export const LINE_HEIGHT = 13;
const LONGEST = 32;
const MOST_LABELS = 8;
const PANE = { width: 520, height: 520 };

const clipped = (text: string): string => (text.length > LONGEST ? `${text.slice(0, LONGEST - 1)}…` : text);
const times = (count: number): string => (count > 1 ? ` ×${count.toLocaleString("en")}` : "");

/** An arrow says how many of a merged node it reaches, and how many it starts from unless that is all of them. */
function edgeLines(edge: GraphEdge, countOf: (id: string) => number): string[] {
  const { kind, from, to, sources, targets } = edge;
  const heading = [
    kind === "refers" ? "" : EDGE_NAMES[kind],
    countOf(to) > 1 ? `×${targets.toLocaleString("en")}` : "",
    sources < countOf(from) ? `from ${sources.toLocaleString("en")}` : "",
  ]
    .filter(Boolean)
    .join(" ");
  const labels = labelsOf(edge, MOST_LABELS).map(clipped);
  const lines = [heading && labels.length > 0 ? `${heading}:` : heading, ...labels].filter(Boolean);
  return labels.length === 1 ? [lines.join(" ")] : lines;
}

function layOutTowards(graph: Graph, rankdir: "LR" | "TB"): Drawing {
  const layout = new dagre.graphlib.Graph({ multigraph: true });
  const size = {
    rankdir,
    nodesep: 14,
    edgesep: 10,
    ranksep: 22,
    marginx: 14,
    marginy: 14,
    width: 0,
    height: 0,
  };
  layout.setGraph(size as Parameters<typeof layout.setGraph>[0]);
  // dagre writes each position into the object that it is given.
  const nodes = graph.nodes.map((node) => {
    const title = clipped(node.label) + times(node.count);
    const caption = CAPTIONS[node.kind] + (node.freed ? ", freed" : "");
    const width = Math.max(title.length * TITLE_CHARACTER, caption.length * SMALL_CHARACTER) + 18;
    const box = { node, title, caption, width, height: caption ? 38 : 24, x: 0, y: 0 };
    layout.setNode(node.id, box);
    return box;
  });
  const counts = new Map(graph.nodes.map(({ id, count }) => [id, count]));
  const edges = graph.edges.map((edge) => {
    const lines = edgeLines(edge, (id) => counts.get(id) ?? 1);
    const line = {
      edge,
      lines,
      width: Math.max(0, ...lines.map(({ length }) => length)) * SMALL_CHARACTER,
      height: Math.max(1, lines.length) * LINE_HEIGHT + 1,
      labelpos: "c" as const,
      x: 0,
      y: 0,
      points: [],
    };
    layout.setEdge(edge.from, edge.to, line, edge.id);
    return line;
  });
  if (nodes.length > 0) dagre.layout(layout);
  return { width: size.width, height: size.height, nodes, edges };
}

/** Runs across or down, whichever shrinks less to fit a pane of the usual shape. */
export function layOut(graph: Graph): Drawing {
  const [across, down] = [layOutTowards(graph, "LR"), layOutTowards(graph, "TB")];
  const overflow = ({ width, height }: Drawing) => Math.max(1, width / PANE.width, height / PANE.height);
  return overflow(across) <= overflow(down) ? across : down;
}
