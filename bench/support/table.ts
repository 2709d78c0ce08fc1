type Unit = "ms" | "ns" | "kB" | "MB";

interface Row {
  work: string;
  unit: Unit;
  ours: number[];
}

/** `atMost` bounds ours over the peer's, and `timesAsFast` the peer's over ours. A row with neither has no target. */
type Comparison = Row & { peer: number[]; atMost?: number; timesAsFast?: number };

export function median(samples: number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

const figure = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 3 });
const spread = (samples: number[]): string =>
  samples.length > 1 ? `${figure(Math.min(...samples))}–${figure(Math.max(...samples))}` : "";
const print = (...cells: string[]): void => console.log(`| ${cells.join(" | ")} |`);
const verdict = (isMet: boolean): string => (isMet ? "met" : "**missed**");

export function printHeading(): void {
  const titles = ["Work", "Target", "Ratio", "Spread", "bindlab", "Peer", "Result"];
  print(...titles);
  print(...titles.map(() => "---"));
}

/** The ratio is that of the medians, and the spread that of each round's own ratio. */
export function printComparison(row: Comparison): void {
  const { work, unit, ours, peer, atMost, timesAsFast } = row;
  const ratioOf = (own: number, other = Number.NaN) => (timesAsFast ? other / own : own / other);
  const ratio = ratioOf(median(ours), median(peer));
  print(
    work,
    atMost ? `≤ ${atMost}×` : timesAsFast ? `≥ ${timesAsFast}× as fast` : "",
    `${figure(ratio)}×`,
    spread(ours.map((own, round) => ratioOf(own, peer[round]))),
    `${figure(median(ours))} ${unit}`,
    `${figure(median(peer))} ${unit}`,
    atMost ? verdict(ratio <= atMost) : timesAsFast ? verdict(ratio >= timesAsFast) : "",
  );
}

/** A limit has no peer, and has to hold in every round. */
export function printLimit({ work, unit, ours, limit }: Row & { limit: number }): void {
  const range = spread(ours);
  print(
    work,
    `≤ ${figure(limit)} ${unit}`,
    "",
    range && `${range} ${unit}`,
    `${figure(median(ours))} ${unit}`,
    "",
    verdict(Math.max(...ours) <= limit),
  );
}

export const printBlocks = (during: string, ours: number[]): void =>
  printLimit({ work: `Longest block of the page ${during}`, unit: "ms", ours, limit: 100 });
