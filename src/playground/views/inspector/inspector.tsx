import type { ComponentChildren } from "preact";
import { gapOfStop } from "../../../lab/gaps.ts";
import type { InspectionView, InspectorTab } from "../../model/inspection-view.ts";
import type { Run } from "../../model/run.ts";
import { Outdated } from "../outdated.tsx";
import { Tabs } from "../tabs.tsx";
import { Calls } from "./calls.tsx";
import { Findings } from "./findings.tsx";
import { Gaps } from "./gaps.tsx";
import { Ownership } from "./ownership.tsx";

/** The inspector lives in the interpreter, so one that is ended from outside takes its findings along. */
function NoReport({ run }: { run: Run }) {
  const { value: state } = run.state;
  if (state.phase !== "ended") return <p class="empty">Inspecting…</p>;
  if (state.status === "build-failed")
    return <p class="empty">{run.failure ?? "Nothing was inspected, because the build failed."}</p>;
  return (
    <div class="scroll" tabIndex={0}>
      <Gaps gaps={[gapOfStop(state.note, run.runningTest.value)]} />
      <p class="empty">The inspector has no report of this run: see Output.</p>
    </div>
  );
}

function Panel({ run, view }: { run: Run; view: InspectionView }) {
  const report = view.report.value;
  if (!report) return <NoReport run={run} />;
  if (view.tab.value === "Findings") return <Findings report={report} view={view} run={run} />;
  return view.tab.value === "Calls" ? (
    <Calls trace={report.trace} />
  ) : (
    <Ownership view={view} isLive={!run.ended} />
  );
}

/** `children` are further controls for its header. */
export function Inspector({
  run,
  view,
  children,
}: {
  run: Run;
  view: InspectionView;
  children?: ComponentChildren;
}) {
  const count = view.report.value?.findings.length ?? 0;
  const tabs = [
    { id: "Findings", title: <>Findings {count > 0 && <span class="count error">{count}</span>}</> },
    { id: "Ownership", title: "Ownership" },
    { id: "Calls", title: "Calls" },
  ] as const;
  const select = (tab: InspectorTab) => {
    view.tab.value = tab;
  };
  return (
    <section class="pane inspector" data-view="inspector" aria-label="Inspector">
      <header class="pane-header">
        <Tabs label="Inspector" tabs={tabs} selected={view.tab.value} onSelect={select} />
        {children}
      </header>
      {view.report.value && <Outdated run={run} />}
      <div class="tab-panel" role="tabpanel" aria-label={view.tab.value}>
        <Panel run={run} view={view} />
      </div>
    </section>
  );
}
