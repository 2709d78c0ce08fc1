import { useComputed } from "@preact/signals";
import { BookOpen } from "lucide-preact";
import { useEffect, useRef } from "preact/hooks";
import { readText } from "../../base/text.ts";
import type { Lesson } from "../../lab/site-manifest.ts";
import { README } from "../../project/readme.ts";
import { best } from "../model/course.ts";
import { usePage, usePlayground } from "./context.ts";
import { usePlace } from "./course-controls.tsx";
import { LessonLink } from "./lesson-link.tsx";
import { Markdown } from "./markdown.tsx";

const Neighbour = ({ word, lesson }: { word: string; lesson: Lesson | undefined }) =>
  lesson ? (
    <LessonLink lesson={lesson} class={word.toLowerCase()}>
      <small>{word}</small> {lesson.title}
    </LessonLink>
  ) : null;

/** Marks the passage that a search found, and brings it into view. */
function useSoughtPassage(generation: number) {
  const article = useRef<HTMLElement>(null);
  const { value: sought } = usePlayground().sought;
  useEffect(() => {
    if (sought?.generation !== generation) return undefined;
    const blocks = [...(article.current?.querySelectorAll("h2, h3, h4, p, li, pre, tr") ?? [])];
    const passages = blocks.map((element) => ({ element, text: element.textContent.replace(/\s+/g, " ") }));
    // The title is in view anyway, and the search result quoted the text below it.
    const element = best(passages.slice(1), sought.terms)[0]?.element;
    element?.classList.add("sought");
    element?.scrollIntoView({ block: "center" });
    return () => element?.classList.remove("sought");
  }, [sought, generation]);
  return article;
}

export function Guide() {
  const { site, studio } = usePage();
  const { workspace } = studio;
  const text = useComputed(() => readText(workspace.files.value, README) ?? "");
  const place = usePlace();
  const article = useSoughtPassage(workspace.generation.value);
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
      <article ref={article} class="prose" key={workspace.generation.value} tabIndex={0}>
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
