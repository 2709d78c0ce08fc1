import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { keyOf } from "../base/digest.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { encodeText } from "../base/text.ts";
import type { Lab } from "../lab/lab.ts";
import type { Prebuilt } from "../lab/site-manifest.ts";
import type { BuildContext } from "../node/backend/context.ts";
import { EXIT, Exit } from "../node/host/exit.ts";
import { libraryOf } from "../node/sources/library-folders.ts";
import { showStatus } from "../node/terminal/status-line.ts";
import { loadProject, tryLoad } from "../project/project.ts";
import { isCheckout, notBuiltIn } from "../project/releases.ts";
import { SiteContents } from "../site/contents.ts";
import { lessonsIn, listLessons } from "../site/course.ts";
import {
  addLesson,
  type LessonSource,
  lessonNameOf,
  type OpenedLesson,
  openLesson,
  openLessons,
  prebuild,
  prebuildForInspector,
  readLessonFiles,
  readLessons,
} from "../site/lessons.ts";
import { offerPackages } from "../site/packages.ts";
import { addPages, addToolset } from "../site/pages.ts";
import { OWN_RELEASES, offerReleases, type Wanted } from "../site/releases.ts";
import { addSearchIndex } from "../site/search-index.ts";
import { LATE_BUILDS, listen } from "../site/server.ts";
import type { Host } from "../workers/host.ts";
import { showFailure } from "./failure.ts";
import { type ReleaseLists, releasesToShip } from "./release-options.ts";
import { Watch } from "./watch.ts";

type Unbuilt = Omit<LessonSource, "project">;

const IDLE_MS = 30_000;
const REVISION_PATH = "revision.txt";

type Track = <T>(work: Promise<T>) => Promise<T>;

/** Gives the path at which a page can ask for this build, which is made when one first does. */
function offerBuild(site: SiteContents, name: string, build: () => Promise<Prebuilt | undefined>): string {
  const buildPath = `${LATE_BUILDS}${name}.json`;
  let building: Promise<Prebuilt | undefined> | undefined;
  site.later.set(buildPath, async () => {
    building ??= build();
    const prebuilt = await building;
    return prebuilt && encodeText(JSON.stringify(prebuilt));
  });
  return buildPath;
}

/** A lesson that does not build is served all the same: the playground is the place to mend it. */
async function prebuildIfPossible(
  site: SiteContents,
  lab: Lab,
  { name, files, source }: Unbuilt,
  track: Track,
): Promise<Prebuilt | undefined> {
  try {
    const lesson = { name, source, project: loadProject(files) };
    const forInspector = () => track(prebuildForInspector(site, lab, lesson));
    const inspectLater = () => ({ buildPath: offerBuild(site, `inspect/${keyOf(files)}`, forInspector) });
    return await track(prebuild(site, lab, lesson, { localOnly: true, inspectLater }));
  } catch (error) {
    if (!(error instanceof Exit || error instanceof ProjectError)) throw error;
    console.error(`bindlab: warning: ${messageOf(error)}`);
    return undefined;
  }
}

/** Lets go of the compiler, which holds much memory, whenever no build has needed it for a while. */
function closingWhenIdle(lab: Lab): Track {
  let busy = 0;
  let timer: NodeJS.Timeout | undefined;
  return (work) => {
    busy++;
    clearTimeout(timer);
    return work.finally(() => {
      if (--busy === 0) timer = setTimeout(() => lab.close(), IDLE_MS);
    });
  };
}

/** The page says what is wrong with a project that names a checkout, or cannot be loaded. */
function namedBy({ files }: Unbuilt): Wanted[] {
  const project = tryLoad(files);
  return project instanceof ProjectError
    ? []
    : notBuiltIn(project.releases).filter(([, wanted]) => !isCheckout(wanted));
}

/** A library gives the lessons that a site would have of it. Any other folder is one project. */
async function openServed(folder: string, context: BuildContext): Promise<OpenedLesson[]> {
  const audience = { isServed: true };
  if (libraryOf(folder) !== undefined) return openLessons(lessonsIn([folder]), context, audience);
  return [{ name: lessonNameOf(folder), folder, source: await openLesson(folder, context, audience) }];
}

async function watchOf(folder: string | undefined, host: Host): Promise<Watch> {
  if (folder === undefined)
    throw new Exit(EXIT.badCall, "--watch needs a folder, as in: bindlab serve . --watch");
  const watch = new Watch(host.cache);
  await watch.add([folder]);
  return watch;
}

export async function serveCommand(
  host: Host,
  lab: Lab,
  folder: string | undefined,
  options: ReleaseLists & { port?: number; open?: boolean; watch?: boolean; context: BuildContext },
): Promise<number> {
  const watch = options.watch ? await watchOf(folder, host) : undefined;
  const context = { ...options.context, onInputs: watch?.add };
  const site = new SiteContents(host.cache);
  const packages = await offerPackages(site, host);
  const asked = await releasesToShip(lab, options);
  const course = await readLessons(listLessons(), options.context);
  let served = folder === undefined ? undefined : await openServed(folder, context);
  const readFirst = (): Unbuilt[] =>
    served?.map((lesson) => ({ ...lesson, files: readLessonFiles(lesson.source) })) ?? course.slice(0, 1);
  const atStart = readFirst();
  // Any others are examples of the same library, and share its build.
  const [opening] = atStart;
  const track = closingWhenIdle(lab);
  const build = (source: Unbuilt) => prebuildIfPossible(site, lab, source, track);
  let [prebuilt, toolset] = await Promise.all([opening && build(opening), addToolset(site, host.sdk)]);
  const others = course.filter(({ name }) => !atStart.some((lesson) => lesson.name === name));
  const unbuilt = others.map((source) => ({
    ...addLesson(site, source),
    buildPath: offerBuild(site, encodeURIComponent(source.name), () => build(source)),
  }));

  let revision = randomUUID();
  if (watch) site.later.set(REVISION_PATH, async () => encodeText(revision));

  const refresh = () => {
    const first = readFirst();
    const lessons = [...first.map((source) => addLesson(site, source, prebuilt)), ...unbuilt];
    const search = addSearchIndex(site, [...first, ...others]);
    const releases = offerReleases(site, lab, [...asked, ...first.flatMap(namedBy), ...OWN_RELEASES], track);
    const watched = watch && {
      lessons: first.map(({ name }) => name),
      revision,
      revisionPath: REVISION_PATH,
    };
    addPages(site, {
      ...toolset,
      lessons,
      search,
      packages,
      releases,
      servesFolder: folder !== undefined,
      watched,
    });
  };
  refresh();
  const find = async (path: string) => {
    // A reload shows the folder as it is now.
    if (folder !== undefined && path.endsWith(".html")) refresh();
    return (site.files.get(path) ?? site.later.get(path))?.();
  };
  const { server, url } = await listen({ find, isPrivate: folder !== undefined }, options.port);

  console.error("The playground is ready. Ctrl+C ends it.");
  console.log(url);
  if (options.open && process.stdout.isTTY) {
    const { default: open } = await import("open");
    await open(url).catch(() =>
      console.error("No browser could be opened: open the address above yourself."),
    );
  }
  while (watch && folder !== undefined) {
    await watch.nextRound();
    try {
      const reopened = await track(openServed(folder, context));
      const [first] = reopened;
      prebuilt = first && (await build({ ...first, files: readLessonFiles(first.source) }));
      served = reopened;
      revision = randomUUID();
      console.error("bindlab: the playground has the change");
    } catch (error) {
      showStatus("");
      showFailure(error);
    }
  }
  await once(server, "close");
  return 0;
}
