import { firstWhere } from "../../base/first-where.ts";
import type { Curve } from "./growth.ts";

const MOST_POINTS = 100;

/** A curve is 0 before its first point, straight between two, and level after its last. */
export function bytesAt(curve: Curve, time: number): number {
  const next = firstWhere(curve.length, (index) => (curve[index]?.[0] ?? 0) > time);
  const [before, after] = [curve[next - 1], curve[next]];
  if (!before || !after) return before?.[1] ?? 0;
  return before[1] + ((after[1] - before[1]) * (time - before[0])) / (after[0] - before[0]);
}

/** Keeps both ends. */
export function thinned<Point>(points: Point[]): Point[] {
  const stride = Math.ceil(points.length / MOST_POINTS);
  return points.filter((_, index) => index % stride === 0 || index === points.length - 1);
}

export function sumOfCurves(curves: Curve[]): Curve {
  const times = [...new Set(curves.flatMap((curve) => curve.map(([time]) => time)))].sort((a, b) => a - b);
  return thinned(times).map((time) => [
    time,
    curves.reduce((total, curve) => total + bytesAt(curve, time), 0),
  ]);
}
