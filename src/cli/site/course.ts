import { readFileSync } from "node:fs";
import { join } from "node:path";
import { splitLines } from "../../project/text.ts";
import { LESSONS_FOLDER } from "../../sdk/folders.ts";

export interface CourseEntry {
  name: string;
  folder: string;
  chapter?: string;
}

/** The lessons that a folder's `order.txt` lists, one a line. A line such as `# Basics` starts a chapter. */
export function listLessons(folder = LESSONS_FOLDER): CourseEntry[] {
  const entries: CourseEntry[] = [];
  let chapter: string | undefined;
  for (const line of splitLines(readFileSync(join(folder, "order.txt"), "utf8"))) {
    const name = line.trim();
    if (name.startsWith("#")) chapter = name.replace(/^#+\s*/, "") || undefined;
    else if (name) entries.push({ name, folder: join(folder, name), chapter });
  }
  return entries;
}
