import { useComputed } from "@preact/signals";
import { WandSparkles } from "lucide-preact";
import { isCpp, isPython, sortedByPath } from "../../base/files.ts";
import type { Pane } from "../model/workspace.ts";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";
import { Editor } from "./editor.tsx";
import { shortPath } from "./place-link.tsx";
import { Tabs } from "./tabs.tsx";

const TITLES: Record<Pane, string> = { cpp: "C++", python: "Python" };
const MOST_TABS = 6;

export function EditorPane({ pane }: { pane: Pane }) {
  const studio = useStudio();
  const { workspace, messages } = studio;
  const shown = useComputed(() => workspace.shown(pane));
  // As text, so that typing in a file does not redraw the tabs.
  const paths = useComputed(() => {
    const own = sortedByPath(workspace.files.value)
      .map(([path]) => path)
      .filter(pane === "cpp" ? isCpp : isPython);
    const published = pane === "cpp" ? workspace.librarySources.value.keys() : [];
    return [...new Set([...[...own, ...published].slice(0, MOST_TABS), shown.value ?? ""])]
      .filter(Boolean)
      .join("\n");
  });
  const path = shown.value;
  const isReadOnly = path?.startsWith("/");
  return (
    <section class="pane" data-view={pane} aria-label={TITLES[pane]}>
      <header class="pane-header">
        <span class={`language ${pane}`}>{TITLES[pane]}</span>
        {paths.value && (
          <Tabs
            label={`${TITLES[pane]} files`}
            tabs={paths.value.split("\n").map((id) => ({ id, title: shortPath(id) }))}
            selected={path}
            onSelect={(file) => workspace.show({ file })}
          />
        )}
        {isReadOnly && <span class="badge">read-only</span>}
        {path && isCpp(path) && !isReadOnly && (
          <Button
            label="Format"
            title="Format (Shift+Alt+F)"
            icon={WandSparkles}
            look="quiet"
            onClick={() => messages.attempt(() => studio.format(path))}
          />
        )}
      </header>
      <Editor
        pathOf={() => shown.value}
        absent={pane === "cpp" ? "Loading the library's sources…" : undefined}
      />
    </section>
  );
}
