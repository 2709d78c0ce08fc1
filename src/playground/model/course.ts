import { type Files, isCpp } from "../../base/files.ts";
import { splitLines } from "../../base/text.ts";
import type { Lesson, SearchIndex } from "../../lab/site-manifest.ts";
import { headOfReadme, plainText, README } from "../../project/readme.ts";

export interface Chapter {
  title: string | undefined;
  lessons: Lesson[];
}

export interface Place {
  lesson: Lesson;
  /** From 1. */
  number: number;
  previous?: Lesson;
  next?: Lesson;
}

export interface CodeHit {
  file: string;
  line: number;
  text: string;
}

export interface Match {
  lesson: Lesson;
  /** From the lesson's text. */
  excerpt: string;
  /** Whether it is the title or the text that matched, and not only the code. */
  isInText?: boolean;
  code: CodeHit[];
}

const MOST_CODE_HITS = 2;
const EXCERPT = { before: 40, length: 150 };

export function chaptersOf(lessons: readonly Lesson[]): Chapter[] {
  const chapters: Chapter[] = [];
  for (const lesson of lessons) {
    const last = chapters.at(-1);
    if (last && last.title === lesson.chapter) last.lessons.push(lesson);
    else chapters.push({ title: lesson.chapter, lessons: [lesson] });
  }
  return chapters;
}

/** A project that is not known to have begun as a lesson, such as a link, is placed by its title. */
export function placeOf(
  lessons: readonly Lesson[],
  name: string | undefined,
  files: Files,
): Place | undefined {
  const { title } = headOfReadme(files);
  const index = lessons.findIndex((lesson) =>
    name === undefined ? lesson.title === title : lesson.name === name,
  );
  const lesson = lessons[index];
  return lesson && { lesson, number: index + 1, previous: lessons[index - 1], next: lessons[index + 1] };
}

// Phones type curly quotes. A phrase whose closing quote has yet to be typed runs to the end.
const TERM = /["“”„«]([^"“”„«»]*)(?:["“”»][,.;]?(?=\s|$)|$)|['‘’`]([^'‘’`]*)(?:['‘’`](?=\s|$)|$)|\S+/g;

/** The words of a query. Those in quotes make one term, unless the quotes are part of a word, as in `"x"_a`. */
export function termsOf(query: string): string[] {
  const terms = [...query.toLowerCase().matchAll(TERM)].map(
    ([word, double, single]) => double ?? single ?? word,
  );
  return [...new Set(terms.map((term) => term.trim().replace(/\s+/g, " ")).filter(Boolean))];
}

function countIn(text: string, terms: string[]): number {
  const lower = text.toLowerCase();
  return terms.filter((term) => lower.includes(term)).length;
}

/** Those that hold the most terms come first. */
export function best<T extends { text: string }>(pieces: T[], terms: string[]): T[] {
  return pieces
    .map((piece) => ({ piece, count: countIn(piece.text, terms) }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.count - a.count)
    .map(({ piece }) => piece);
}

function excerptOf(text: string, terms: string[]): string {
  const first = Math.min(...terms.map((term) => text.toLowerCase().indexOf(term)).filter((at) => at >= 0));
  const start = first > EXCERPT.before ? text.lastIndexOf(" ", first - EXCERPT.before / 2) + 1 : 0;
  const from = first - start > EXCERPT.length / 2 ? first : start;
  const end = from + EXCERPT.length;
  return `${from > 0 ? "…" : ""}${text.slice(from, end)}${end < text.length ? "…" : ""}`;
}

function paragraphsOf(markdown: string): { text: string }[] {
  const blocks = splitLines(markdown)
    .join("\n")
    .replace(/^(# .*|```.*|[-|: ]+)$/gm, "")
    .split(/\n(?:\s*\n|(?=\s*[-*|] ))/);
  return blocks.map((block) => ({ text: plainText(block.replace(/^\s*(#+|[-*|]) | \|\s*$/g, "")) }));
}

function matchOf(lesson: Lesson, texts: [string, string][], terms: string[]): (Match & { score: number })[] {
  const prose = paragraphsOf(texts.find(([file]) => file === README)?.[1] ?? lesson.summary);
  const lines = texts
    .filter(([file]) => file !== README)
    .sort(([a], [b]) => Number(isCpp(b)) - Number(isCpp(a)))
    .flatMap(([file, text]) =>
      splitLines(text).map((line, at) => ({ file, line: at + 1, text: line.trim() })),
    );
  const [inProse, inCode] = [best(prose, terms), best(lines, terms)];
  const heading = `${lesson.title} ${lesson.name}`;
  const all = [heading, lesson.chapter, ...[...inProse, ...inCode].map(({ text }) => text)].join("\n");
  if (countIn(all, terms) < terms.length) return [];

  const [paragraph] = inProse;
  const ranks = [heading, lesson.summary, paragraph?.text, inCode[0]?.text].map((text = "") =>
    countIn(text, terms),
  );
  // Where the terms are decides, and then how often they come up.
  const score = ranks.reduce((sum, rank) => sum * 3 + rank, 0) + 1 - 1 / (1 + inProse.length + inCode.length);
  const code = inCode.slice(0, MOST_CODE_HITS).map((hit) => ({ ...hit, text: excerptOf(hit.text, terms) }));
  const excerpt = paragraph ? excerptOf(paragraph.text, terms) : lesson.summary;
  const isInText = !!paragraph || countIn(heading, terms) >= countIn(inCode[0]?.text ?? "", terms);
  return [{ lesson, excerpt, isInText, code, score }];
}

/** The lessons that hold every term, best first. Without the index, only titles and summaries are searched. */
export function search(lessons: readonly Lesson[], index: SearchIndex | undefined, terms: string[]): Match[] {
  return lessons
    .flatMap((lesson) => matchOf(lesson, index?.find(({ name }) => name === lesson.name)?.texts ?? [], terms))
    .sort((a, b) => b.score - a.score);
}
