import { batch, computed, signal } from "@preact/signals";
import type { Finding, Gap, Graph, Inspection } from "../../inspector/report/inspection.ts";
import type { Place } from "../../inspector/snapshot/place.ts";

export type InspectorTab = "Findings" | "Ownership" | "Calls";

/** One position of the stepper. */
export interface Moment {
  graph: Graph;
  /** The line that has just run. The last moment, which is the end or the present, has none. */
  place?: Place;
}

/** What an inspected run found, and the part of it that the user is looking at. */
export class InspectionView {
  readonly report = signal<Inspection | undefined>(undefined);
  readonly tab = signal<InspectorTab>("Findings");
  /** Shown in place of any step, with its chain marked. */
  readonly highlighted = signal<Finding | undefined>(undefined);
  /** Nothing means the last moment, wherever that moves to. */
  private readonly chosen = signal<number | undefined>(undefined);

  readonly moments = computed((): Moment[] => {
    const { value: report } = this.report;
    if (!report) return [];
    const { steps, graphs } = report.timeline;
    const stepped = steps.map(({ graph, ...place }) => ({ graph: graphs[graph] ?? report.graph, place }));
    return [...stepped, { graph: report.graph }];
  });

  readonly position = computed(() => this.chosen.value ?? this.moments.value.length - 1);

  /** The line to mark in the editor. */
  readonly place = computed(() => {
    const isStepping = this.tab.value === "Ownership" && !this.highlighted.value;
    return isStepping ? this.moments.value[this.position.value]?.place : undefined;
  });

  update(report: Inspection, { isAtPrompt }: { isAtPrompt: boolean }): void {
    batch(() => {
      const isFirst = !this.report.value;
      this.report.value = report;
      this.highlighted.value = undefined;
      // A script that cleans up after itself ends with nothing to see.
      const sizes = this.moments.value.map(({ graph }) => graph.nodes.length);
      this.chosen.value =
        !isAtPrompt && sizes.at(-1) === 0 ? sizes.lastIndexOf(Math.max(...sizes)) : undefined;
      if (!isAtPrompt && report.findings.length > 0) this.tab.value = "Findings";
      else if (isFirst && isAtPrompt) this.tab.value = "Ownership";
    });
  }

  addGap(gap: Gap): void {
    const { value: report } = this.report;
    if (report) this.report.value = { ...report, gaps: [...(report.gaps ?? []), gap] };
  }

  stepTo(position: number): void {
    batch(() => {
      this.highlighted.value = undefined;
      this.chosen.value = Math.min(Math.max(position, 0), this.moments.value.length - 1);
    });
  }

  highlight(finding: Finding): void {
    batch(() => {
      this.highlighted.value = finding;
      this.tab.value = "Ownership";
    });
  }
}
