/** Where in the user's code a thread is. */

import type { Library } from "../../snapshot/libraries.ts";
import type { Place } from "../../snapshot/place.ts";
import type { ThreadFrame, ThreadState } from "../../snapshot/threads.ts";
import { at, type FindingPlace } from "../causes.ts";

const placeOf = ({ file, line }: Partial<ThreadFrame> = {}): Place | undefined =>
  file && line ? { file, line } : undefined;

export const cppLineOf = ({ frames = [] }: ThreadState): Place | undefined =>
  placeOf(frames.find(({ language, line }) => language === "C++" && line));

/** The line of Python that has called into C++, or else the one that has started the thread. */
export function pythonLinesOf({ frames = [], call, startedBy }: ThreadState): FindingPlace[] {
  const outer = frames.slice(frames.findIndex(({ language }) => language === "C++") + 1);
  const calling =
    call?.place ?? placeOf(outer.find(({ language, isUsers }) => language === "Python" && isUsers));
  return calling ? at("called", calling) : at("started", startedBy?.place);
}

/** Tells the code of one fault from that of another. */
export const codeKeyOf = (thread: ThreadState): string =>
  thread.destructorOf ??
  thread.call?.function.holder ??
  JSON.stringify(cppLineOf(thread) ?? thread.startedBy?.function.holder);

/** Where no thread is in an extension, the fix has no code, so any library will do. */
export const libraryAmong = (threads: ThreadState[]): Library =>
  threads.find(({ library }) => library)?.library ?? { name: "nanobind", release: 0, version: "" };
