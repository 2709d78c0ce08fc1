/** The live bytes over a run, as bands that are stacked by their cause. The page and the HTML report both draw this. */

import { counted, sizeText } from "../../base/words.ts";
import { bytesAt } from "../snapshot/curves.ts";
import type { Curve } from "../snapshot/growth.ts";
import type { Finding, Inspection } from "./inspection.ts";

/** The drawing is stretched to its box, so these units only have to be fine enough. */
const SIZE = { width: 1000, height: 300 };
const COLUMNS = 125;
const TONES = 6;
/** A shorter run has no course to show, unless something grows in it. */
const FEWEST_CALLS = 20;

interface Band {
  curve: Curve;
  label: string;
  tone: string;
  finding?: Finding;
}

/** What makes a band, and its entry in the legend, lead to a finding. */
export type LinkTo = (finding: Finding) => { href: string; onClick?(event: Event): void };

function bandsOf({ findings, accepted = [], otherBytes = [] }: Inspection): Band[] {
  const growing = [...findings, ...accepted].filter(({ curve }) => curve?.length);
  return [
    { curve: otherBytes, label: "Other C++ memory", tone: "other" },
    ...growing.map((finding, index) => ({
      curve: finding.curve ?? [],
      label: finding.summary,
      tone: `tone-${index % TONES}`,
      finding,
    })),
  ];
}

export function MemoryChart({ inspection, linkTo }: { inspection: Inspection; linkTo: LinkTo }) {
  const bands = bandsOf(inspection);
  const end = Math.max(0, ...bands.map(({ curve }) => curve.at(-1)?.[0] ?? 0));
  if (end === 0 || (bands.length === 1 && end < FEWEST_CALLS)) return null;

  const times = Array.from({ length: COLUMNS + 1 }, (_, column) => (end * column) / COLUMNS);
  const edges = [times.map(() => 0)];
  for (const { curve } of bands)
    edges.push(times.map((time, at) => (edges.at(-1)?.[at] ?? 0) + bytesAt(curve, time)));
  const peak = Math.max(1, ...(edges.at(-1) ?? []));
  const pointsOf = (edge: number[] = []) =>
    edge.map(
      (bytes, at) => `${(SIZE.width * at) / COLUMNS},${(SIZE.height * (1 - bytes / peak)).toFixed(1)}`,
    );

  return (
    <figure class="memory">
      <figcaption>Live memory, up to {sizeText(peak)}</figcaption>
      {/* The legend has the same links, for the keyboard and for screen readers. */}
      <svg viewBox={`0 0 ${SIZE.width} ${SIZE.height}`} preserveAspectRatio="none" aria-hidden="true">
        {bands.map(({ label, tone, finding }, at) => {
          const points = [...pointsOf(edges[at + 1]), ...pointsOf(edges[at]).reverse()].join(" ");
          const band = (
            <polygon key={at} class={tone} points={points}>
              <title>{label}</title>
            </polygon>
          );
          return finding ? (
            <a key={at} tabindex={-1} {...linkTo(finding)}>
              {band}
            </a>
          ) : (
            band
          );
        })}
      </svg>
      <p class="axis">
        <span>Start</span>
        <span>{counted(Math.round(end), "call")} into C++</span>
      </p>
      <ul>
        {bands.toReversed().map(({ label, tone, finding }, at) => (
          <li key={at} class={tone}>
            {finding ? <a {...linkTo(finding)}>{label}</a> : label}
          </li>
        ))}
      </ul>
    </figure>
  );
}
