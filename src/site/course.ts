import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { splitLines } from "../base/text.ts";
import { LESSONS_FOLDER } from "../node/host/folders.ts";
import { EXAMPLES_FOLDER, examplesIn, hasScript, libraryOf } from "../node/sources/library-folders.ts";

const ORDER = "order.txt";

export interface CourseEntry {
  name: string;
  folder: string;
  chapter?: string;
}

/** The lessons that a folder's `order.txt` lists, one a line. A line such as `# Basics` starts a chapter. */
export function listLessons(folder = LESSONS_FOLDER): CourseEntry[] {
  const entries: CourseEntry[] = [];
  let chapter: string | undefined;
  for (const line of splitLines(readFileSync(join(folder, ORDER), "utf8"))) {
    const name = line.trim();
    if (name.startsWith("#")) chapter = name.replace(/^#+\s*/, "") || undefined;
    else if (name) entries.push({ name, folder: join(folder, name), chapter });
  }
  return entries;
}

function isCourse(folder: string): boolean {
  // A project could have a data file of that name, but hardly one that starts with a subfolder's.
  const [first] = existsSync(join(folder, ORDER)) ? listLessons(folder) : [];
  return !!first && existsSync(first.folder) && statSync(first.folder).isDirectory();
}

const entryOf = (folder: string): CourseEntry => ({ name: basename(folder), folder });

/** A library without a script is shown by its examples. It comes last itself, so that snippets can still name it. */
function entriesOf(folder: string, given: string[]): CourseEntry[] {
  if (isCourse(folder)) return listLessons(folder);
  const library = hasScript(folder) ? undefined : libraryOf(folder);
  if (library === undefined) return [entryOf(folder)];
  const home = library === folder ? join(folder, EXAMPLES_FOLDER) : folder;
  const examples = isCourse(home) ? listLessons(home) : examplesIn(home).map(entryOf);
  const isGiven = (path: string) =>
    given.some((other) => other !== folder && resolve(other) === resolve(path));
  const further = isGiven(home) ? [] : examples.filter((example) => !isGiven(example.folder));
  return library === folder || examples.length === 0 ? [...further, entryOf(folder)] : further;
}

/** Each folder is a lesson, a course with an `order.txt`, or holds a library's examples. None means bindlab's own course. */
export const lessonsIn = (folders: string[]): CourseEntry[] =>
  folders.length === 0 ? listLessons() : folders.flatMap((folder) => entriesOf(folder, folders));
