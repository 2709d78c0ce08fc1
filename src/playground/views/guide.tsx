import { useComputed } from "@preact/signals";
import { BookOpen } from "lucide-preact";
import { readText } from "../../project/text.ts";
import { useStudio } from "./context.ts";
import { Markdown } from "./markdown.tsx";

export const GUIDE_FILE = "README.md";

export function Guide() {
  const { workspace } = useStudio();
  const text = useComputed(() => readText(workspace.files.value, GUIDE_FILE) ?? "");
  return (
    <section class="pane" data-view="guide" aria-label="Guide">
      <header class="pane-header">
        <span class="pane-title">
          <BookOpen size={15} aria-hidden="true" /> Guide
        </span>
      </header>
      <article class="prose" key={workspace.generation.value} tabIndex={0}>
        <Markdown text={text.value} />
      </article>
    </section>
  );
}
