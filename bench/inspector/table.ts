import { cpus } from "node:os";

/** The same work without and with checks. */
export interface Pair<T = number> {
  normal: T;
  checked: T;
}

export const mapPair = <T>({ normal, checked }: Pair<T>, figureOf: (side: T) => number): Pair => ({
  normal: figureOf(normal),
  checked: figureOf(checked),
});

export interface Row {
  title: string;
  unit: "s" | "kB" | "MB" | "GB";
  ours: Pair;
  /** A plain native build, and one with AddressSanitizer. */
  native?: Pair;
  /** The column that has a target, and its upper bound. */
  target?: ["inspected" | "added" | "ratio", number];
}

const printLine = (title: string, cells: string[]): void =>
  console.log((title.padEnd(42) + cells.map((cell) => cell.padStart(11)).join("")).trimEnd());

const figuresOf = ({ normal, checked }: Pair) => ({
  normal,
  inspected: checked,
  added: checked - normal,
  ratio: checked / normal,
});

export function print({ title, unit, ours, native, target }: Row): void {
  const textOf = (column: string, value: number) =>
    column === "ratio" ? `${value.toFixed(1)}×` : `${value.toFixed(2)} ${unit}`;
  const figures = figuresOf(ours);
  const cells = Object.entries(figures).map(([column, value]) => textOf(column, value));
  for (const column of ["added", "ratio"] as const)
    cells.push(native ? textOf(column, figuresOf(native)[column]) : "");
  if (target) {
    const [column, most] = target;
    cells.push(`  ${column} ≤ ${textOf(column, most)}: ${figures[column] <= most ? "met" : "missed"}`);
  }
  printLine(title, cells);
}

export function printHeading(): void {
  console.log(`On ${cpus().length} × ${cpus()[0]?.model}, Node ${process.versions.node}`);
  printLine("", ["normal", "inspected", "added", "ratio", "ASan adds", "ASan ratio", "target"]);
}
