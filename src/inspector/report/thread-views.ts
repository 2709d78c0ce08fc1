/** Shows threads: what each holds, what it waits for, and its frames in both languages. */

import { groupBy } from "../../base/group-by.ts";
import { placeText } from "../../base/place-text.ts";
import { counted, listed } from "../../base/words.ts";
import type { LockKind, ThreadState, WaitKind } from "../snapshot/threads.ts";
import type { ThreadView } from "./inspection.ts";

const SHOWN_FRAMES = 16;

export const LOCK_NOUNS: Record<LockKind, string> = {
  mutex: "mutex",
  rwlock: "shared mutex",
  guard: "function-local static",
  once: "std::call_once",
};

const WAIT_WORDS: Record<Exclude<WaitKind, LockKind | "join">, string> = {
  gil: "the GIL",
  parked: "the GIL, which Python no longer gives out",
  condition: "a condition variable",
  future: "a future",
  signal: "another thread's signal",
};

export const waitText = (kind: WaitKind): string =>
  kind === "join"
    ? "a thread to end"
    : kind in LOCK_NOUNS
      ? `a ${LOCK_NOUNS[kind as LockKind]}`
      : WAIT_WORDS[kind as keyof typeof WAIT_WORDS];

/** Threads that stand alike, as those of a pool do, share one view. */
export function viewsOf(threads: ThreadState[]): ThreadView[] {
  const byAge = threads.toSorted((a, b) => Number(b.isMain) - Number(a.isMain) || a.id - b.id);
  const numberOf = (id: number) => byAge.findIndex((thread) => thread.id === id) + 1;
  const nameOf = (id: number) =>
    byAge[numberOf(id) - 1]?.isMain
      ? "the main thread"
      : threads.length > 1
        ? `thread ${numberOf(id)}`
        : "the thread";
  const views = threads.map(({ id, hasGil, holds, wait, frames, startedBy }) => {
    const holders = listed(wait?.holders.filter(numberOf).map(nameOf) ?? []);
    const waitsFor =
      wait && holders && wait.kind !== "gil" && wait.kind !== "parked"
        ? wait.kind === "join"
          ? `${holders} to end`
          : `${waitText(wait.kind)} that ${wait.holders.includes(id) ? "it" : holders} holds`
        : wait && waitText(wait.kind);
    const view = {
      startedBy: startedBy?.function.name,
      holds: [
        ...(hasGil ? ["the GIL"] : []),
        ...holds.map(
          ({ kind, place }) => `${waitText(kind)}${place ? ` (${placeText(place.file, place.line)})` : ""}`,
        ),
      ],
      waitsFor,
      frames: frames?.map(({ language, function: name, file, line }) => ({
        language,
        function: name,
        file,
        line,
      })),
    };
    return { id, view };
  });
  return groupBy(views, ({ view }) => JSON.stringify(view)).map((alike) => ({
    name:
      alike.length > 1
        ? `${nameOf(alike[0].id)} and ${counted(alike.length - 1, "other")}`
        : nameOf(alike[0].id),
    ...alike[0].view,
  }));
}

export function threadHeading({ name, startedBy, holds, waitsFor }: ThreadView): string {
  const doings = [holds.length > 0 && `holds ${listed(holds)}`, waitsFor && `waits for ${waitsFor}`].filter(
    Boolean,
  );
  const heading = `${name}${startedBy ? `, started by ${startedBy}` : ""}${doings.length > 0 ? `: ${doings.join(", and ")}` : ""}`;
  return heading.charAt(0).toUpperCase() + heading.slice(1);
}

/** Innermost first. The language is named where it changes. */
export function frameRows({ frames }: ThreadView): string[] {
  if (!frames) return ["This thread blocks signals, so its stack is not known."];
  if (frames.length === 0) return ["No frame is in Python code or in an extension."];
  const rows = frames.slice(0, SHOWN_FRAMES).map(({ language, function: name, file, line }, at) => {
    const place = placeText(file, line);
    return `${(language === frames[at - 1]?.language ? "" : language).padEnd(8)}${place ? `${place} in ` : ""}${name}`;
  });
  return frames.length > SHOWN_FRAMES ? [...rows, "        …"] : rows;
}

export const threadRows = (views: ThreadView[]): string[] =>
  views.flatMap((view) => [threadHeading(view), ...frameRows(view).map((row) => `  ${row}`)]);

/** For a process that was stopped from outside. */
export function formatStacks(threads: ThreadState[]): string {
  const mainFirst = threads.toSorted((a, b) => Number(b.isMain) - Number(a.isMain) || a.id - b.id);
  const isInTheWay =
    threads.some(({ hasGil, frames }) => hasGil && frames?.[0]?.language === "C++") &&
    threads.some(({ wait, library }) => wait?.kind === "gil" && library);
  const advice =
    "One thread holds the GIL in C++, and another needs it. If the first is waiting for the second, release the GIL around that wait.";
  return [...threadRows(viewsOf(mainFirst)), ...(isInTheWay ? [advice] : [])]
    .map((row) => `  ${row}\n`)
    .join("");
}
