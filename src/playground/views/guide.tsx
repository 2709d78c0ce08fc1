import { useComputed } from "@preact/signals";
import { BookOpen } from "lucide-preact";
import { readText } from "../../base/text.ts";
import type { Lesson } from "../../lab/site-manifest.ts";
import { README } from "../../project/readme.ts";
import { usePage } from "./context.ts";
import { usePlace } from "./course-controls.tsx";
import { LessonLink } from "./lesson-link.tsx";
import { Markdown } from "./markdown.tsx";

const Neighbour = ({ word, lesson }: { word: string; lesson: Lesson | undefined }) =>
  lesson ? (
    <LessonLink lesson={lesson} class={word.toLowerCase()}>
      <small>{word}</small> {lesson.title}
    </LessonLink>
  ) : null;

export function Guide() {
  const { site, studio } = usePage();
  const { workspace } = studio;
  const text = useComputed(() => readText(workspace.files.value, README) ?? "");
  const place = usePlace();
  return (
    <section class="pane" data-view="guide" aria-label="Guide">
      <header class="pane-header">
        <span class="pane-title">
          <BookOpen size={15} aria-hidden="true" />{" "}
          <span class="chapter">{place?.lesson.chapter ?? "Guide"}</span>
        </span>
        {place && (
          <span class="aside position">
            Lesson {place.number} of {site.lessons.length}
          </span>
        )}
      </header>
      <article class="prose" key={workspace.generation.value} tabIndex={0}>
        <Markdown text={text.value} />
        {place && (
          <nav class="neighbours" aria-label="Previous and next lesson">
            <Neighbour word="Previous" lesson={place.previous} />
            <Neighbour word="Next" lesson={place.next} />
          </nav>
        )}
      </article>
    </section>
  );
}
