/** Where in the user's code a thread is. */

import { ANY_LIBRARY, type Library } from "../../snapshot/libraries.ts";
import type { Place } from "../../snapshot/place.ts";
import type { ThreadFrame, ThreadState } from "../../snapshot/threads.ts";
import { at, type FindingPlace } from "../causes.ts";

const placeOf = ({ file, line }: Partial<ThreadFrame> = {}): Place | undefined =>
  file && line ? { file, line } : undefined;

/** The innermost line in the project, which says more than one in the headers of some library. */
export function cppLineOf({ frames = [] }: ThreadState): Place | undefined {
  const withLines = frames.filter(({ language, line }) => language === "C++" && line);
  return placeOf(withLines.find(({ file }) => !file?.startsWith("/")) ?? withLines[0]);
}

/** The line of Python that has called into C++, or else the one that has started the thread. */
export function pythonLinesOf({ frames = [], call, startedBy }: ThreadState): FindingPlace[] {
  const outer = frames.slice(frames.findIndex(({ language }) => language === "C++") + 1);
  const calling =
    call?.place ?? placeOf(outer.find(({ language, isUsers }) => language === "Python" && isUsers));
  return calling ? at("called", calling) : at("started", startedBy?.place);
}

/** Tells the code of one fault from that of another. */
export function codeKeyOf(thread: ThreadState): string {
  const { destructorOf, call, startedBy } = thread;
  const bound = call?.function ?? (cppLineOf(thread) ? undefined : startedBy?.function);
  return (
    destructorOf ??
    (bound ? `${bound.holder} ${bound.name} ${bound.role}` : JSON.stringify(cppLineOf(thread) ?? ""))
  );
}

export const libraryAmong = (threads: ThreadState[]): Library =>
  threads.find(({ library }) => library)?.library ?? ANY_LIBRARY;
