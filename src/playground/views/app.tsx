import { useComputed, useSignal, useSignalEffect } from "@preact/signals";
import { SquareTerminal, X } from "lucide-preact";
import { README } from "../../project/readme.ts";
import type { Run } from "../model/run.ts";
import { paneOf } from "../model/workspace.ts";
import { Button } from "./button.tsx";
import { usePlayground, useStudio } from "./context.ts";
import { DropZone } from "./drop-zone.tsx";
import { EditorPane } from "./editor-pane.tsx";
import { FileList } from "./file-list.tsx";
import { Footer } from "./footer.tsx";
import { Guide } from "./guide.tsx";
import { Inspector } from "./inspector/inspector.tsx";
import { Results } from "./results.tsx";
import { Split } from "./split.tsx";
import { Tabs } from "./tabs.tsx";
import { Toasts } from "./toasts.tsx";
import { Toolbar } from "./toolbar.tsx";

/** A phone has room for one of these at a time. */
const VIEWS = [
  { id: "files", title: "Files" },
  { id: "guide", title: "Guide" },
  { id: "inspector", title: "Inspector" },
  { id: "cpp", title: "C++" },
  { id: "python", title: "Python" },
  { id: "results", title: "Output" },
] as const;

type View = (typeof VIEWS)[number]["id"];

export function App() {
  const studio = useStudio();
  const { workspace, runner } = studio;
  const { library, sought } = usePlayground();
  const hasGuide = useComputed(() => workspace.files.value.has(README)).value;
  const hasCpp = useComputed(() => !!workspace.shown("cpp") || !!studio.demo.withSources.value);
  const isDemo = useComputed(() => !!studio.demo.subject.value);
  const view = useSignal<View>("cpp");
  const show = (id: View) => {
    view.value = id;
  };
  useSignalEffect(() => {
    const { value: target } = workspace.target;
    if (target) show(paneOf(target.file));
  });
  useSignalEffect(() => {
    const { value: run } = runner.current;
    if (run && !run.isAutomatic) return show(run.inspection && !run.hasPrompt ? "inspector" : "results");
    // A lesson runs as it opens, and should still begin with its code, or with its text for one who is reading.
    const isSought = workspace.generation.value === sought.value?.generation;
    const isReading = (isSought || view.peek() === "guide") && workspace.files.peek().has(README);
    // Effects run in no fixed order, and a search result may have chosen a place already.
    const target = workspace.target.peek();
    if (target) show(paneOf(target.file));
    else show(isReading ? "guide" : hasCpp.peek() && !isDemo.peek() ? "cpp" : "python");
  });
  useSignalEffect(() => {
    if (!hasCpp.value && view.value === "cpp") show("python");
  });
  useSignalEffect(() => {
    const origin = library.origin.value;
    document.title = `${origin?.kind === "lesson" ? origin.name : library.name.value} · bindlab`;
  });

  // The inspector takes the guide's place until it is closed or another run starts.
  const closed = useSignal<Run | undefined>(undefined);
  const run = runner.current.value;
  const inspection = run === closed.value ? undefined : run?.inspection;
  const close = () => {
    closed.value = run;
    show("results");
  };
  const offered: Partial<Record<View, boolean>> = {
    guide: hasGuide && !inspection,
    inspector: !!inspection,
    cpp: hasCpp.value,
  };

  return (
    <div class="app">
      <Toolbar />
      <main data-showing={view.value}>
        <Split label="the file list" direction="row" initial={14}>
          <FileList />
          <Split label="the editors" direction="row" initial={58}>
            <Split
              label={isDemo.value ? "the library's sources" : "the C++ editor"}
              direction="column"
              initial={isDemo.value ? 45 : 64}
            >
              {hasCpp.value && <EditorPane pane="cpp" />}
              <EditorPane pane="python" />
            </Split>
            <Split
              label={inspection ? "the inspector" : "the guide"}
              direction="column"
              initial={inspection ? 68 : 56}
            >
              {run && inspection ? (
                <Inspector run={run} view={inspection}>
                  <Button
                    label="With a REPL"
                    title="Inspect the script, then go on at a Python prompt"
                    icon={SquareTerminal}
                    look="compact"
                    onClick={() => studio.run("inspect-repl")}
                  />
                  <Button label="Close the inspector" icon={X} look="icon" onClick={close} />
                </Inspector>
              ) : (
                hasGuide && <Guide />
              )}
              <Results />
            </Split>
          </Split>
        </Split>
      </main>
      <nav class="phone-tabs" aria-label="View">
        <Tabs
          label="View"
          tabs={VIEWS.filter(({ id }) => offered[id] ?? true)}
          selected={view.value}
          onSelect={show}
        />
      </nav>
      <Footer />
      <Toasts />
      <DropZone />
    </div>
  );
}
