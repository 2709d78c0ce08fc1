import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { splitLines } from "../base/text.ts";
import { LESSONS_FOLDER } from "../node/folders.ts";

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

/** Each folder is a lesson, or a course with an `order.txt`. None means bindlab's own course. */
export const lessonsIn = (folders: string[]): CourseEntry[] =>
  folders.length === 0
    ? listLessons()
    : folders.flatMap((folder) =>
        isCourse(folder) ? listLessons(folder) : { name: basename(folder), folder },
      );
