import { availableParallelism } from "node:os";
import { basename, resolve } from "node:path";
import { digestOf } from "../base/digest.ts";
import { baseName, type Files, sortedByPath } from "../base/files.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { writeZip } from "../base/zip.ts";
import { Lab } from "../lab/lab.ts";
import { type Lesson, PREBUILT_SOURCES, type Prebuilt } from "../lab/site-manifest.ts";
import { writtenStubsOf } from "../lab/wheel-api.ts";
import type { BuildContext } from "../node/backend/context.ts";
import type { Audience } from "../node/backend/files-around.ts";
import { SDIST_SUFFIX } from "../node/backend/sdist.ts";
import { Exit } from "../node/host/exit.ts";
import { hasOwnBuild, libraryOf } from "../node/sources/library-folders.ts";
import { type BuiltLibraries, openSource, type Source } from "../node/sources/source.ts";
import { buildOrExit, stubsOrWarn, warnOfInvalidStubs } from "../node/terminal/build-messages.ts";
import { loadProject, type Project } from "../project/project.ts";
import { shippedFiles } from "../project/python-layout.ts";
import { headOfReadme } from "../project/readme.ts";
import type { GoodBuild, Module } from "../toolchain/build.ts";
import { finishedWheel, modulePathOf } from "../toolchain/wheel.ts";
import type { Host } from "../workers/host.ts";
import type { SiteContents } from "./contents.ts";
import type { CourseEntry } from "./course.ts";
import { demoOf, warnIfStarter, wheelOf } from "./library-demo.ts";

export interface LessonSource {
  name: string;
  chapter?: string;
  files: Files;
  source: Source;
  project: Project;
}

type Buildable = Pick<LessonSource, "name" | "source" | "project">;

// Each may hold a compiler and an interpreter in memory.
const MOST_LANES = 4;

export const lessonNameOf = (folder: string): string => basename(resolve(folder)).replace(SDIST_SUFFIX, "");

export const readLessonFiles = ({ readFiles, library }: Source): Files =>
  library === undefined ? new Map(sortedByPath(readFiles())) : demoOf(readFiles(), library);

export function addLesson(
  site: SiteContents,
  { name, chapter, files, source }: Omit<LessonSource, "project">,
  prebuilt?: Prebuilt,
): Lesson {
  const { title = name, summary } = headOfReadme(files);
  const [path, bytes] = wheelOf(files, source.library) ?? [];
  const own = site.addAsset("project.zip", writeZip([...files].filter(([other]) => other !== path)));
  const library = path && bytes ? { path, wheel: site.addAsset(baseName(path), bytes) } : undefined;
  return { name, chapter, title, summary, files: own, library, prebuilt };
}

const pathOf = (module: Module, project: Project): string =>
  module.pathInWheel ?? modulePathOf(project, module);

function listed({ modules, sources, ...build }: GoodBuild, project: Project) {
  return {
    ...build,
    hasSources: sources.size > 0,
    modules: modules.map((module) => ({ ...module, bytes: undefined, path: pathOf(module, project) })),
  };
}

async function addModules(site: SiteContents, build: GoodBuild, project: Project): Promise<Prebuilt> {
  const files = [
    ...build.modules.map((module) => [pathOf(module, project), module.bytes] as const),
    ...sortedByPath(build.sources).map(([path, bytes]) => [PREBUILT_SOURCES + path, bytes] as const),
  ];
  // A page unpacks gzip without stalling, and a zip's own compression not.
  const zip = writeZip(files, { compress: false });
  const wheel = await site.addCompressed("modules.zip", digestOf(zip), async () => zip);
  return { ...listed(build, project), wheel, stubs: [] };
}

/** The site is of use without it. */
export async function prebuildForInspector(
  site: SiteContents,
  lab: Lab,
  { name, source, project }: Buildable,
): Promise<Prebuilt | undefined> {
  try {
    return await addModules(site, await buildOrExit(lab, source, project, "inspect"), project);
  } catch (error) {
    if (!(error instanceof Exit || error instanceof ProjectError)) throw error;
    console.error(`bindlab: warning: the site cannot offer Inspect for ${name}: ${messageOf(error)}`);
    return undefined;
  }
}

interface PrebuildOptions {
  /** A module whose import needs a download gets its stubs from the page instead. */
  localOnly: boolean;
  /** In place of building for the inspector now. A library is built at once all the same, since its files may change. */
  inspectLater?(): Prebuilt["inspectable"];
}

export async function prebuild(
  site: SiteContents,
  lab: Lab,
  lesson: Buildable,
  { localOnly, inspectLater }: PrebuildOptions,
): Promise<Prebuilt> {
  const { source, project } = lesson;
  const build = await buildOrExit(lab, source, project);
  const { modules } = build;
  await warnOfInvalidStubs(lab, writtenStubsOf(project));
  if (project.modules.length === 0) {
    const inspectable = modules.length > 0 ? await prebuildForInspector(site, lab, lesson) : undefined;
    return { ...(await addModules(site, build, project)), inspectable };
  }
  const stubs = await stubsOrWarn(lab, { project, modules }, { localOnly });
  const { name, bytes } = finishedWheel(project, modules, stubs);
  const written = shippedFiles(project.files);
  return {
    ...listed(build, project),
    wheel: site.addAsset(name, bytes),
    stubs: [...stubs.keys()].filter((path) => !written.has(path)),
    inspectable: inspectLater?.() ?? (await prebuildForInspector(site, lab, lesson)),
  };
}

/** In a page the visitor chooses the release, so the command's choice is only for a library, which is built here. */
export const openLesson = (
  folder: string,
  context: BuildContext,
  audience: Audience,
  built?: BuiltLibraries,
): Promise<Source> =>
  openSource(folder, libraryOf(folder) === undefined ? { ...context, pins: {} } : context, audience, built);

export type OpenedLesson = CourseEntry & { source: Source };

/** Builds each library once, however many of its examples there are. */
export async function openLessons(
  entries: CourseEntry[],
  context: BuildContext,
  audience: Audience,
): Promise<OpenedLesson[]> {
  const lessons: OpenedLesson[] = [];
  const built: BuiltLibraries = new Map();
  for (const { folder, chapter } of entries) {
    const name = lessonNameOf(folder);
    const twin = lessons.find((other) => other.name === name);
    if (twin)
      throw new ProjectError(
        `${twin.folder} and ${folder} would both be the lesson "${name}". Rename a folder.`,
      );
    // A setting is for the libraries among them.
    const own = libraryOf(folder) === undefined ? { ...context, configSettings: {} } : context;
    const source = await openLesson(folder, own, audience, built);
    const hasExample =
      hasOwnBuild(folder) && lessons.some((other) => other.source.library === source.library);
    if (!hasExample) warnIfStarter(name, source);
    lessons.push({ name, folder, chapter, source });
  }
  return lessons;
}

/** Checks every project, so that a fault shows before bindlab's rules build the first. */
export async function readLessons(entries: CourseEntry[], context: BuildContext): Promise<LessonSource[]> {
  return (await openLessons(entries, context, { isPublished: true })).map(({ folder, ...lesson }) => {
    const files = readLessonFiles(lesson.source);
    try {
      return { ...lesson, files, project: loadProject(files) };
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
  const builds = new Map<unknown, Promise<Prebuilt>>();
  const lane = async () => {
    const lab = new Lab(host);
    for (let next = waiting.shift(); next; next = waiting.shift()) {
      const [index, source] = next;
      // The examples of one library have the same wheel, and share its builds.
      const key = wheelOf(source.files, source.source.library)?.[1] ?? source;
      const building = builds.get(key) ?? prebuild(site, lab, source, { localOnly });
      builds.set(key, building);
      const prebuilt = await building.catch((error: unknown) => {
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
