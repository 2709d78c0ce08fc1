import { signal } from "@preact/signals";
import { messageOf } from "../../base/problem.ts";
import { type Comparison, compare, type Plan, type Setup, tryingText } from "../../lab/compare/comparison.ts";
import { resultOfRun } from "../../lab/compare/result.ts";
import type { Lab } from "../../lab/lab.ts";
import type { Start } from "../../lab/platform.ts";
import type { Project } from "../../project/project.ts";

export type ComparerState =
  | { phase: "idle" }
  | { phase: "running"; step: string }
  | { phase: "done"; comparison: Comparison }
  | { phase: "failed"; reason: string };

/** A script that never ends on one release is a result too. */
export const COMPARE_SECONDS = 30;
const OUTPUT_MEGABYTES = 1;

/** Runs the open project on several of the site's releases. Starting a comparison stops the one before. */
export class Comparer {
  readonly state = signal<ComparerState>({ phase: "idle" });
  private life = new AbortController();

  constructor(private readonly lab: Lab) {}

  /** Never rejects. */
  async start(project: Project, start: Start, plan: Omit<Plan, "natively">): Promise<void> {
    this.stop();
    const { signal } = this.life;
    const show = (state: ComparerState) => {
      if (!signal.aborted) this.state.value = state;
    };
    const run = (setup: Setup, repeat: number) => {
      show({ phase: "running", step: tryingText(setup, repeat) });
      const releases = { ...project.releases, ...setup.releases };
      const limits = { seconds: COMPARE_SECONDS, outputMegabytes: OUTPUT_MEGABYTES };
      return resultOfRun(this.lab, { ...project, releases }, { start, signal, repeat, ...limits });
    };
    try {
      show({ phase: "done", comparison: await compare({ ...plan, natively: false }, run) });
    } catch (error) {
      show({ phase: "failed", reason: messageOf(error) });
    }
  }

  stop(): void {
    this.life.abort();
    this.life = new AbortController();
    this.state.value = { phase: "idle" };
  }
}
