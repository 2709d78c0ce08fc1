import { edgesOnCycles } from "./explain/leaks/find-cycles.ts";
import { draw } from "./report/drawing.ts";
import { NO_PICTURE } from "./report/finding.ts";
import type { Graph, Timeline } from "./report/inspection.ts";
import type { ObjectGraph } from "./snapshot/object-graph.ts";
import type { Place } from "./snapshot/place.ts";

const MOST_STEPS = 500;
/** For one script or REPL entry. Each step surveys every object, so a large heap gets few. */
const MOST_WORK = 400_000;

/** Draws each cycle that the collector cannot break too, so that one can be seen to close. */
export const drawWithCycles = (objects: ObjectGraph | undefined): Graph =>
  objects ? draw(objects, edgesOnCycles(objects)).graph : NO_PICTURE.graph;

/** Records the graph after each line. A line has run once the next begins. */
export class Stepper {
  readonly timeline: Timeline = { steps: [], graphs: [], truncated: false };
  private running: Place | undefined;
  private lastDrawn = "";
  private steps = 0;
  private work = 0;

  constructor(private readonly survey: () => ObjectGraph) {}

  step(next: Place): void {
    if (this.steps < MOST_STEPS && this.work < MOST_WORK) this.record();
    else this.skip();
    this.running = next;
  }

  skip(): void {
    this.timeline.truncated = true;
  }

  /** The last line always has its step. Each entry of a REPL then gets a budget of its own. */
  pause(): void {
    this.record();
    this.running = undefined;
    this.steps = this.work = 0;
    const { timeline } = this;
    if (timeline.steps.length <= 2 * MOST_STEPS) return;
    const kept = timeline.steps.slice(-MOST_STEPS);
    const first = kept[0]?.graph ?? 0;
    timeline.steps = kept.map((step) => ({ ...step, graph: step.graph - first }));
    timeline.graphs = timeline.graphs.slice(first);
    timeline.truncated = true;
  }

  private record(): void {
    if (!this.running) return;
    const { steps, graphs } = this.timeline;
    const objects = this.survey();
    this.work += objects.work;
    this.steps++;
    const graph = drawWithCycles(objects);
    const drawn = JSON.stringify(graph);
    if (drawn !== this.lastDrawn) graphs.push(graph);
    this.lastDrawn = drawn;
    const step = { ...this.running, graph: graphs.length - 1 };
    if (JSON.stringify(step) !== JSON.stringify(steps.at(-1))) steps.push(step);
  }
}
