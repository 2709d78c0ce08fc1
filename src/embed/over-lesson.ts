import { baseName, type Files, isCpp } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import { decodeText } from "../base/text.ts";
import { importsLackedBy, namesProvidedBy } from "../packages/top-names.ts";
import { SCRIPT } from "../project/file-roles.ts";
import { tryLoad } from "../project/project.ts";

export const canRunAlone = (files: Files): boolean =>
  files.has(SCRIPT) && !(tryLoad(files) instanceof ProjectError);

function includesLackedBy(files: Files): string[] {
  const own = [...files.keys()].map(baseName);
  return [...files]
    .flatMap(([path, bytes]) =>
      isCpp(path) ? [...decodeText(bytes).matchAll(/^\s*#\s*include\s*["<]([^">]+)/gm)] : [],
    )
    .map(([, header = ""]) => baseName(header))
    .filter((name) => !own.includes(name));
}

/** Inline files that make a whole project, and use nothing of the lesson's, stand alone. Any others lie over it. */
export function needsLesson(inline: Files, lesson: Files): boolean {
  if (!canRunAlone(inline)) return true;
  const [modules, headers] = [namesProvidedBy(lesson), [...lesson.keys()].map(baseName)];
  return (
    importsLackedBy(inline).some((name) => modules.includes(name)) ||
    includesLackedBy(inline).some((name) => headers.includes(name))
  );
}
