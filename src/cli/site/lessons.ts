import { basename, resolve } from "node:path";
import { baseName, type Files, sortedByPath } from "../../project/files.ts";
import { messageOf, ProjectError } from "../../project/problem.ts";
import { loadProject, type Project } from "../../project/project.ts";
import { shippedFiles } from "../../project/python-layout.ts";
import { readText, splitLines } from "../../project/text.ts";
import { writeZip } from "../../project/zip.ts";
import { modulePathOf, prebuiltWheel } from "../../toolchain/wheel.ts";
import type { Lab } from "../../workers/lab.ts";
import type { Lesson, Prebuilt } from "../../workers/site.ts";
import { SDIST_SUFFIX } from "../backend/sdist.ts";
import { buildOrExit, stubsOrWarn } from "../build-step.ts";
import { readFolder } from "../read-folder.ts";
import type { SiteContents } from "./contents.ts";
import { listLessons } from "./course.ts";

export const ownLessonFolders = (): string[] => listLessons().map(({ folder }) => folder);

export const lessonNameOf = (folder: string): string => basename(resolve(folder)).replace(SDIST_SUFFIX, "");

/** A site is public, and a hidden file such as `.env` is seldom meant to be. */
export function readLessonFiles(folder: string, files = readFolder(folder)): Files {
  const isPublic = (name: string) => !name.startsWith(".") || name === ".clang-format";
  return new Map(sortedByPath(files).filter(([path]) => isPublic(baseName(path))));
}

/** The README's first heading is the title, and the paragraph after it the summary. */
export function addLesson(site: SiteContents, name: string, files: Files, prebuilt?: Prebuilt): Lesson {
  const text = splitLines(readText(files, "README.md") ?? "").join("\n");
  const [, title = name, summary = ""] = /^# +(.+)\n+((?:[^\n#].*\n?)*)/m.exec(`${text}\n`) ?? [];
  const plain = (markdown: string) => markdown.replace(/[`*]/g, "").replace(/\s+/g, " ").trim();
  return {
    name,
    title: plain(title),
    summary: plain(summary),
    files: site.addAsset("project.zip", writeZip(files)),
    prebuilt,
  };
}

export async function prebuild(site: SiteContents, lab: Lab, project: Project): Promise<Prebuilt> {
  const { modules, ...build } = await buildOrExit(lab, project);
  const stubs =
    modules.length > 0 ? await stubsOrWarn(lab, { project, modules }, { localOnly: true }) : new Map();
  const { name, bytes } = prebuiltWheel(project, modules, stubs);
  const written = shippedFiles(project.files);
  return {
    ...build,
    wheel: site.addAsset(name, bytes),
    modules: modules.map(({ bytes: _, ...module }) => ({ ...module, path: modulePathOf(project, module) })),
    stubs: [...stubs.keys()].filter((path) => !written.has(path)),
  };
}

export interface LessonSource {
  name: string;
  files: Files;
  project: Project;
}

/** Checks every project, so that a fault shows before the first is built. */
export function readLessons(folders: string[], built?: ReadonlyMap<string, Files>): LessonSource[] {
  return folders.map((folder, index) => {
    const name = lessonNameOf(folder);
    const twin = folders.slice(0, index).find((other) => lessonNameOf(other) === name);
    if (twin)
      throw new ProjectError(`${twin} and ${folder} would both be the lesson "${name}". Rename a folder.`);
    const files = readLessonFiles(folder, built?.get(folder));
    try {
      return { name, files, project: loadProject(files) };
    } catch (error) {
      throw new ProjectError(messageOf(error), folder);
    }
  });
}

export async function addLessons(site: SiteContents, lab: Lab, sources: LessonSource[]): Promise<Lesson[]> {
  const lessons: Lesson[] = [];
  for (const { name, files, project } of sources) {
    lessons.push(addLesson(site, name, files, await prebuild(site, lab, project)));
  }
  return lessons;
}
