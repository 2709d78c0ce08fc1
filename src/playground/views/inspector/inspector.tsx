import type { ComponentChildren } from "preact";
import type { InspectionView, InspectorTab } from "../../model/inspection-view.ts";
import type { Run } from "../../model/run.ts";
import { Tabs } from "../tabs.tsx";
import { Calls } from "./calls.tsx";
import { Findings } from "./findings.tsx";
import { Ownership } from "./ownership.tsx";

function Panel({ run, view }: { run: Run; view: InspectionView }) {
  const report = view.report.value;
  if (!report)
    return (
      <p class="empty">{run.ended ? "The script did not run to its end: see Output." : "Inspecting…"}</p>
    );
  if (view.tab.value === "Findings") return <Findings report={report} view={view} isLive={!run.ended} />;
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
      <div class="tab-panel" role="tabpanel" aria-label={view.tab.value}>
        <Panel run={run} view={view} />
      </div>
    </section>
  );
}
