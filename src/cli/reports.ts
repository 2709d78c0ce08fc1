import type { Pins } from "../project/releases.ts";
import type { TestResult } from "../runtime/events.ts";

/** Set for a command that the library starts. */
export const REPORTS_VARIABLE = "BINDLAB_REPORTS";

export type ReportedTest = Pick<TestResult, "id" | "status" | "details">;

/** What such a command says besides its output. A script can exit with any status, so that is not enough. */
export type Report =
  | { type: "failure"; status: number; message: string }
  | { type: "test"; result: ReportedTest }
  | { type: "releases"; releases: Pins };
