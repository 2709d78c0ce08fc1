import { availableParallelism } from "node:os";
import { basename, resolve } from "node:path";
import { type Files, sortedByPath } from "../base/files.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { writeZip } from "../base/zip.ts";
import { Lab } from "../lab/lab.ts";
import type { Lesson, Prebuilt } from "../lab/site-manifest.ts";
import { SDIST_SUFFIX } from "../node/backend/sdist.ts";
import { buildOrExit, stubsOrWarn } from "../node/build-step.ts";
import { Exit } from "../node/exit.ts";
import { isPublic } from "../node/public-files.ts";
import { readFolder } from "../node/read-folder.ts";
import { loadProject, type Project } from "../project/project.ts";
import { shippedFiles } from "../project/python-layout.ts";
import { headOfReadme } from "../project/readme.ts";
import { finishedWheel, modulePathOf } from "../toolchain/wheel.ts";
import type { Host } from "../workers/host.ts";
import type { SiteContents } from "./contents.ts";
import type { CourseEntry } from "./course.ts";

export interface LessonSource {
  name: string;
  chapter?: string;
  files: Files;
  project: Project;
}

// Each may hold a compiler and an interpreter in memory.
const MOST_LANES = 4;

export const lessonNameOf = (folder: string): string => basename(resolve(folder)).replace(SDIST_SUFFIX, "");

export function readLessonFiles(
  folder: string,
  files = readFolder(folder, (path) => isPublic(folder, path)),
): Files {
  return new Map(sortedByPath(files));
}

export function addLesson(
  site: SiteContents,
  { name, chapter, files }: Omit<LessonSource, "project">,
  prebuilt?: Prebuilt,
): Lesson {
  const { title = name, summary } = headOfReadme(files);
  return { name, chapter, title, summary, files: site.addAsset("project.zip", writeZip(files)), prebuilt };
}

/** With `localOnly`, a module whose import needs a download gets its stubs from the page instead. */
export async function prebuild(
  site: SiteContents,
  lab: Lab,
  project: Project,
  localOnly = true,
): Promise<Prebuilt> {
  const { modules, ...build } = await buildOrExit(lab, project);
  const stubs = modules.length > 0 ? await stubsOrWarn(lab, { project, modules }, { localOnly }) : new Map();
  const { name, bytes } = finishedWheel(project, modules, stubs);
  const written = shippedFiles(project.files);
  return {
    ...build,
    wheel: site.addAsset(name, bytes),
    modules: modules.map(({ bytes: _, ...module }) => ({ ...module, path: modulePathOf(project, module) })),
    stubs: [...stubs.keys()].filter((path) => !written.has(path)),
  };
}

/** Checks every project, so that a fault shows before the first is built. */
export function readLessons(entries: CourseEntry[], built?: ReadonlyMap<string, Files>): LessonSource[] {
  return entries.map(({ folder, chapter }, index) => {
    const name = lessonNameOf(folder);
    const twin = entries.slice(0, index).find((other) => lessonNameOf(other.folder) === name);
    if (twin)
      throw new ProjectError(
        `${twin.folder} and ${folder} would both be the lesson "${name}". Rename a folder.`,
      );
    const files = readLessonFiles(folder, built?.get(folder));
    try {
      return { name, chapter, files, project: loadProject(files) };
    } catch (error) {
      throw new ProjectError(messageOf(error), folder);
    }
  });
}

/** Builds several at once. A lab has one WebAssembly compiler, so each lane has a lab of its own. */
export async function addLessons(
  site: SiteContents,
  host: Host,
  sources: LessonSource[],
  localOnly: boolean,
): Promise<Lesson[]> {
  const lessons: Lesson[] = [];
  const waiting = [...sources.entries()];
  const lane = async () => {
    const lab = new Lab(host);
    for (let next = waiting.shift(); next; next = waiting.shift()) {
      const [index, source] = next;
      const prebuilt = await prebuild(site, lab, source.project, localOnly).catch((error: unknown) => {
        waiting.length = 0;
        throw error instanceof Exit ? new Exit(error.status, `${source.name}: ${error.message}`) : error;
      });
      lessons[index] = addLesson(site, source, prebuilt);
    }
    lab.close();
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), MOST_LANES) }, lane));
  return lessons;
}
