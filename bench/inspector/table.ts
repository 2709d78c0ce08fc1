import { cpus } from "node:os";

/** In seconds. The target is for their ratio. */
export interface Row {
  title: string;
  normal: number;
  inspected: number;
  target: number | undefined;
}

const printLine = (title: string, cells: string[]): void =>
  console.log(title.padEnd(42) + cells.map((cell) => cell.padStart(10)).join(""));

export function print({ title, normal, inspected, target }: Row): void {
  const ratio = inspected / normal;
  const verdict = target ? [`${target}×`, ratio <= target ? "met" : "missed"] : [];
  printLine(title, [
    `${normal.toFixed(2)} s`,
    `${inspected.toFixed(2)} s`,
    `${ratio.toFixed(1)}×`,
    ...verdict,
  ]);
}

export function printHeading(): void {
  console.log(`On ${cpus().length} × ${cpus()[0]?.model}, Node ${process.versions.node}`);
  printLine("", ["normal", "inspected", "ratio", "target"]);
}
