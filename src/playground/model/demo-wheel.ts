import { digestOf } from "../../base/digest.ts";
import type { Files } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import type { Lesson } from "../../lab/site-manifest.ts";
import { namedBy } from "../../packages/wheel-info.ts";
import { isBroughtWheel, subjectAmong } from "../../project/wheels.ts";

export type LibraryLesson = Lesson & Required<Pick<Lesson, "library">>;

/** The wheel of the library that a project shows. */
export interface DemoWheel {
  path: string;
  bytes: Uint8Array;
  name: string;
  version: string;
  /** A lesson of the same library, if the site has one. */
  lesson?: LibraryLesson;
  /** Whether that lesson has this very wheel. */
  isPublished: boolean;
}

const hasLibrary = (lesson: Lesson): lesson is LibraryLesson => !!lesson.library;

export const lessonsOf = (library: string, lessons: readonly Lesson[]): LibraryLesson[] =>
  lessons.filter(hasLibrary).filter((lesson) => namedBy(lesson.library.path).name === library);

/** How a link names one build of a library. A canonical name has no dot. */
export const buildNameOf = (path: string, digest: string): string =>
  `${namedBy(path).name}.${digest.slice(0, 8)}`;

/** One of the site's libraries comes before any other wheel. */
export function demoWheelIn(files: Files, lessons: readonly Lesson[]): DemoWheel | undefined {
  const wheels = [...files]
    .filter(([path]) => isBroughtWheel(path))
    .map(([path, bytes]): DemoWheel => {
      const { name, version } = namedBy(path);
      const named = lessonsOf(name, lessons);
      const same = named.find(
        ({ library }) => library.path === path && library.wheel.digest === digestOf(bytes),
      );
      return { path, bytes, name, version, lesson: same ?? named[0], isPublished: !!same };
    });
  const subject = subjectAmong(wheels.map(({ path }) => path));
  return (
    wheels.find(({ isPublished }) => isPublished) ??
    wheels.find(({ lesson }) => lesson) ??
    wheels.find(({ path }) => path === subject)
  );
}

export function cannotInspect({ name, lesson, isPublished }: DemoWheel): ProjectError {
  return new ProjectError(
    lesson?.prebuilt?.inspectable && !isPublished
      ? `This run did not use the site's present build of ${name}, and only that one can be inspected.`
      : `This site has no build of ${name} for the inspector, which cannot look into a finished wheel.`,
  );
}
