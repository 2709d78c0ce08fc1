import { useSignal, useSignalEffect } from "@preact/signals";
import { Api } from "./api.tsx";
import { usePlayground, useStudio } from "./context.ts";
import { Output } from "./output.tsx";
import { Problems } from "./problems.tsx";
import { RUN_SHORTCUT } from "./run-controls.tsx";
import { DownloadProgress, Status } from "./status.tsx";
import { Tabs } from "./tabs.tsx";
import { Tests } from "./tests.tsx";

type Tab = "Output" | "Problems" | "Tests" | "API";

export function Results() {
  const { runner, problems } = useStudio();
  const { library } = usePlayground();
  const tab = useSignal<Tab>("Output");
  const run = runner.current.value;

  useSignalEffect(() => {
    tab.value = runner.current.value?.isOfTests ? "Tests" : "Output";
  });
  useSignalEffect(() => {
    const current = runner.current.value;
    if (current?.status === "build-failed") tab.value = current.hasProblems ? "Problems" : "Output";
    if (current?.state.value.phase === "input") tab.value = "Output";
  });

  const count = problems.value.length;
  const worst = problems.value.some(({ severity }) => severity === "error") ? "error" : "warning";
  const tabs = [
    { id: "Output", title: "Output" },
    { id: "Problems", title: <>Problems {count > 0 && <span class={`count ${worst}`}>{count}</span>}</> },
    { id: "Tests", title: "Tests" },
    { id: "API", title: "API" },
  ] as const;
  const fromLink = library.origin.value?.kind === "link";
  const select = (id: Tab) => {
    tab.value = id;
  };
  return (
    <section class="pane results" data-view="results" aria-label="Results">
      <header class="pane-header">
        <Tabs label="Results" tabs={tabs} selected={tab.value} onSelect={select} />
        <Status />
      </header>
      <DownloadProgress />
      <div class="tab-panel" role="tabpanel" aria-label="Output" hidden={tab.value !== "Output"}>
        {run ? (
          <Output key={run} run={run} />
        ) : (
          <p class="empty">
            {fromLink && "This project came from a link, and none of it has run. "}
            Press Run or <kbd>{RUN_SHORTCUT}</kbd>.
          </p>
        )}
      </div>
      {tab.value !== "Output" && (
        <div class="tab-panel" role="tabpanel" aria-label={tab.value}>
          {tab.value === "Problems" && <Problems />}
          {tab.value === "Tests" && <Tests run={run} />}
          {tab.value === "API" && <Api />}
        </div>
      )}
    </section>
  );
}
