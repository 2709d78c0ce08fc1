import { useComputed } from "@preact/signals";
import { ExternalLink, RotateCcw } from "lucide-preact";
import { isCpp, isPython, sortedByPath } from "../base/files.ts";
import { Button } from "../playground/views/button.tsx";
import { useStudio } from "../playground/views/context.ts";
import { Editor } from "../playground/views/editor.tsx";
import { Inspector } from "../playground/views/inspector/inspector.tsx";
import { Output } from "../playground/views/output.tsx";
import { shortPath } from "../playground/views/place-link.tsx";
import { RunControls } from "../playground/views/run-controls.tsx";
import { DownloadProgress, Status } from "../playground/views/status.tsx";
import { Tabs } from "../playground/views/tabs.tsx";
import { Toasts } from "../playground/views/toasts.tsx";
import { isTest, SCRIPT } from "../project/file-roles.ts";
import type { Embed } from "./embed.ts";

export function EmbedView({ embed }: { embed: Embed }) {
  const { workspace, runner, demo } = useStudio();
  const { snippet } = embed.opened.value;
  const { readOnly } = embed.look.value;
  const shown = useComputed(() => {
    const file = workspace.lastSelected.value;
    return file !== undefined && workspace.read(file)
      ? file
      : (workspace.shown("cpp") ?? workspace.shown("python"));
  });
  // The page around an embed has the text, and tests are for the playground. A snippet needs only a library's script.
  const paths = sortedByPath(workspace.files.value)
    .map(([path]) => path)
    .filter((path) => !isTest(path) && (!snippet || !demo.wheel.value || path === SCRIPT));
  const tabs = new Set([
    ...paths.filter(isCpp),
    ...paths.filter(isPython),
    ...(snippet ?? []),
    ...(shown.value ? [shown.value] : []),
  ]);
  const run = runner.current.value;
  return (
    <main class="embed" aria-label="bindlab example">
      <header class="pane-header">
        {tabs.size > 0 && (
          <Tabs
            label="Files"
            tabs={[...tabs].map((id) => ({ id, title: shortPath(id) }))}
            selected={shown.value}
            onSelect={(file) => workspace.show({ file })}
          />
        )}
      </header>
      {embed.failure.value && (
        <p class="refusal" role="alert">
          {embed.failure.value}
        </p>
      )}
      <Editor pathOf={() => shown.value} readOnly={readOnly} />
      <div class="embed-bar">
        {/* A press before the project has arrived would be lost as it opens. */}
        {workspace.files.value.size > 0 && <RunControls />}
        <Status />
        {embed.edits.value && !readOnly && (
          <Button
            label="Reset"
            title="Take back your edits"
            icon={RotateCcw}
            look="compact"
            onClick={() => embed.reset()}
          />
        )}
        {embed.playgroundLink.value && (
          <a class="button quiet" href={embed.playgroundLink.value} target="_blank" rel="noopener">
            <ExternalLink size={15} aria-hidden="true" />
            Open in playground
          </a>
        )}
      </div>
      <DownloadProgress />
      {run && <Output key={run} run={run} readOnly={readOnly} />}
      {run?.inspection && <Inspector run={run} view={run.inspection} />}
      <Toasts />
    </main>
  );
}
