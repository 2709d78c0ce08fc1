import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { placeText } from "../../base/place-text.ts";
import { messageOf } from "../../base/problem.ts";
import { decodeText } from "../../base/text.ts";
import type { Lesson, SearchIndex } from "../../lab/site-manifest.ts";
import { chaptersOf, type Match, search, termsOf } from "../model/course.ts";
import { usePage } from "./context.ts";
import { usePlace } from "./course-controls.tsx";
import { Dialog } from "./dialog.tsx";
import { LessonLink } from "./lesson-link.tsx";

const STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 };

/** Downloads the index once there is something to look for. */
function useSearchIndex(isNeeded: boolean): { index?: SearchIndex; failure?: string } {
  const { site, assets } = usePage();
  const [state, setState] = useState<{ index?: SearchIndex; failure?: string }>({});
  useEffect(() => {
    if (!isNeeded || state.index) return;
    assets.read(site.search).then(
      (bytes) => setState({ index: JSON.parse(decodeText(bytes)) }),
      (error) => setState({ failure: messageOf(error) }),
    );
  }, [isNeeded]);
  return state;
}

function Marked({ text, terms }: { text: string; terms: string[] }) {
  if (terms.length === 0) return <>{text}</>;
  const longestFirst = terms.toSorted((a, b) => b.length - a.length);
  const pattern = longestFirst.map((term) => term.replace(/[^\w\u0080-\uffff]/g, "\\$&")).join("|");
  const parts = text.split(new RegExp(`(${pattern})`, "i"));
  return <>{parts.map((part, at) => (at % 2 ? <mark key={at}>{part}</mark> : part))}</>;
}

interface RowProps extends Match {
  terms: string[];
  isCurrent: boolean;
  onFollow(): void;
}

function Row({ lesson, excerpt, isInText, code, terms, isCurrent, onFollow }: RowProps) {
  return (
    <li>
      <LessonLink
        lesson={lesson}
        terms={terms}
        target={isInText ? undefined : code[0]}
        isCurrent={isCurrent}
        onFollow={onFollow}
      >
        <strong>
          <Marked text={lesson.title} terms={terms} />
        </strong>{" "}
        {terms.length > 0 && lesson.chapter && <small>{lesson.chapter} </small>}
        <span class="excerpt">
          <Marked text={excerpt} terms={terms} />
        </span>
      </LessonLink>
      {code.map(({ file, line, text }) => (
        <LessonLink
          key={`${file}:${line}`}
          class="hit"
          lesson={lesson}
          target={{ file, line }}
          onFollow={onFollow}
        >
          <span>{placeText(file, line)}</span>{" "}
          <code>
            <Marked text={text} terms={terms} />
          </code>
        </LessonLink>
      ))}
    </li>
  );
}

export function LessonsDialog({ onClose }: { onClose(): void }) {
  const { lessons } = usePage().site;
  const current = usePlace()?.lesson;
  const [query, setQuery] = useState("");
  const terms = termsOf(query);
  const isSearching = terms.length > 0;
  const { index, failure } = useSearchIndex(isSearching);
  const matches = useMemo(() => (isSearching ? search(lessons, index, terms) : []), [query, index]);
  const input = useRef<HTMLInputElement>(null);
  const list = useRef<HTMLElement>(null);
  useEffect(() => {
    const here = isSearching ? undefined : list.current?.querySelector("[aria-current]");
    if (here) here.scrollIntoView({ block: "center" });
    else list.current?.scrollTo(0, 0);
  }, [query]);

  // Enter can come before the index, and then waits for it.
  const [opensBest, setOpensBest] = useState(false);
  const isSettled = !!(index ?? failure);
  useEffect(() => {
    if (!opensBest || !isSettled) return;
    setOpensBest(false);
    list.current?.querySelector("a")?.click();
  }, [opensBest, isSettled]);

  const onKeyDown = (event: KeyboardEvent) => {
    const step = STEPS[event.key];
    const inInput = event.target === input.current;
    if (event.isComposing || event.ctrlKey || event.metaKey) return;
    if (step) {
      event.preventDefault();
      const stops = [input.current, ...(list.current?.querySelectorAll("a") ?? [])];
      stops.at((stops.indexOf(event.target as HTMLAnchorElement) + step) % stops.length)?.focus();
    } else if (event.key === "Enter" && inInput) setOpensBest(isSearching);
    // Typing goes on in the field from anywhere in the list.
    else if (event.key.length === 1 || event.key === "Backspace") input.current?.focus();
  };
  // Closing natively gives the focus back before the lesson takes it.
  const onFollow = () => list.current?.closest("dialog")?.close();
  const row = (match: Match) => (
    <Row
      key={match.lesson.name}
      {...match}
      terms={terms}
      isCurrent={match.lesson === current}
      onFollow={onFollow}
    />
  );
  const plainRow = (lesson: Lesson) => row({ lesson, excerpt: lesson.summary, code: [] });
  const count = isSearching ? matches.length : lessons.length;
  const counted = `${count || "No"} ${count === 1 ? "lesson" : "lessons"}${isSearching ? " found" : ""}.`;
  const caveat = failure ? ` Only titles and summaries were searched. ${failure}` : "";
  return (
    <Dialog title="Lessons" class="course" onClose={onClose}>
      <input
        ref={input}
        type="text"
        enterkeyhint="search"
        aria-label="Search the lessons"
        placeholder="Search titles, text and code"
        autocapitalize="none"
        autocomplete="off"
        spellcheck={false}
        value={query}
        onInput={(event) => setQuery(event.currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <p class="aside" aria-live="polite">
        {isSearching && !isSettled ? "Searching…" : counted + (isSearching ? caveat : "")}
      </p>
      <nav ref={list} aria-label={isSearching ? "Search results" : "Contents"} onKeyDown={onKeyDown}>
        {isSearching ? (
          <ul>{matches.map(row)}</ul>
        ) : (
          chaptersOf(lessons).map(({ title, lessons: own }) => (
            <section key={own[0]?.name}>
              {title && <h3>{title}</h3>}
              <ul>{own.map(plainRow)}</ul>
            </section>
          ))
        )}
      </nav>
    </Dialog>
  );
}
