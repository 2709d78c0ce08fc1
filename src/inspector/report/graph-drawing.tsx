import { useMemo } from "preact/hooks";
import { EDGE_NAMES, LINE_HEIGHT, layOut, type Point } from "./graph-layout.ts";
import type { Finding, Graph, GraphEdge } from "./inspection.ts";
import { formatGraph, labelsOf } from "./inspection-text.ts";

interface Props {
  graph: Graph;
  /** What is new since this graph stands out. */
  before?: Graph;
  chain?: Finding["chain"];
  /** Draws the graph at its full size, which may scroll, and not shrunk to the width of its pane. */
  zoomed: boolean;
}

// The layout holds up the page for seconds at this many, and for minutes at a few times more.
const MOST_DRAWN_EDGES = 300;

export const isTangled = ({ edges }: Graph): boolean => edges.length > MOST_DRAWN_EDGES;

const isAbridged = ({ labels }: GraphEdge, lines: string[]): boolean =>
  !labels.every((label) => lines.some((line) => line.endsWith(label)));

/** Rounds the corners of the layout's route. */
function pathThrough(points: Point[]): string {
  const at = ({ x, y }: Point) => `${x} ${y}`;
  const parts = points.map((point, index) => {
    const next = points[index + 1];
    if (index === 0 || !next) return `${index === 0 ? "M" : "L"}${at(point)}`;
    const isLast = index === points.length - 2;
    return `Q${at(point)} ${at(isLast ? next : { x: (point.x + next.x) / 2, y: (point.y + next.y) / 2 })}`;
  });
  return parts.filter((_, index) => index < points.length - 1 || points.length < 3).join("");
}

export function GraphDrawing({ graph, before, chain, zoomed }: Props) {
  const { width, height, nodes, edges } = useMemo(() => layOut(graph), [graph]);
  if (nodes.length === 0) return <p class="empty">No bound objects are alive.</p>;
  const emphasis = (id: string, part: "nodes" | "edges") => {
    if (chain) return chain[part].includes(id) ? "on-chain" : "off-chain";
    return before && !before[part].some((other) => other.id === id) ? "new" : "";
  };
  return (
    <svg
      class="graph"
      viewBox={`0 0 ${width} ${height}`}
      style={{ maxWidth: `${width}px`, minWidth: zoomed ? `${width}px` : 0 }}
      role="img"
      aria-label={`Ownership graph. ${formatGraph(graph)}`}
    >
      <defs>
        {Object.keys(EDGE_NAMES).map((kind) => (
          <marker
            key={kind}
            id={`arrow-${kind}`}
            class={`edge ${kind}`}
            viewBox="0 0 8 8"
            refX="8"
            refY="4"
            markerWidth="8"
            markerHeight="8"
            markerUnits="userSpaceOnUse"
            orient="auto"
          >
            <polygon points="0,0 8,4 0,8" />
          </marker>
        ))}
      </defs>
      {edges.map(({ edge, lines, points, x, y, ...label }) => (
        <g key={edge.id} class={`edge ${edge.kind} ${emphasis(edge.id, "edges")}`}>
          {isAbridged(edge, lines) && <title>{labelsOf(edge).join(", ")}</title>}
          <path d={pathThrough(points)} marker-end={`url(#arrow-${edge.kind})`} />
          {lines.length > 0 && (
            <rect
              x={x - label.width / 2}
              y={y - label.height / 2}
              width={label.width}
              height={label.height}
            />
          )}
          {lines.map((line, row) => (
            <text key={row} x={x} y={y + (row - (lines.length - 1) / 2) * LINE_HEIGHT}>
              {line}
            </text>
          ))}
        </g>
      ))}
      {nodes.map(({ node, title, caption, x, y, ...box }) => (
        <g
          key={node.id}
          class={`node ${node.kind} ${node.freed ? "freed" : ""} ${emphasis(node.id, "nodes")}`}
          transform={`translate(${x} ${y})`}
        >
          <title>{node.label}</title>
          <rect x={-box.width / 2} y={-box.height / 2} width={box.width} height={box.height} />
          <text y={caption ? 7 : 0}>{title}</text>
          <text class="caption" y={-8}>
            {caption}
          </text>
        </g>
      ))}
    </svg>
  );
}
