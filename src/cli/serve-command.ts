import { once } from "node:events";
import { messageOf, ProjectError } from "../project/problem.ts";
import { loadProject } from "../project/project.ts";
import type { Host } from "../workers/host.ts";
import type { Lab } from "../workers/lab.ts";
import type { Lesson, Prebuilt } from "../workers/site.ts";
import { Exit } from "./exit.ts";
import { listen } from "./server.ts";
import { SiteContents } from "./site/contents.ts";
import {
  addLesson,
  addLessons,
  lessonNameOf,
  ownLessonFolders,
  prebuild,
  readLessonFiles,
  readLessons,
} from "./site/lessons.ts";
import { offerPackages } from "./site/packages.ts";
import { addPages, addToolset } from "./site/pages.ts";

/** A folder that does not build is served all the same: the playground is the place to mend it. */
async function prebuildIfPossible(
  site: SiteContents,
  lab: Lab,
  folder: string,
): Promise<Prebuilt | undefined> {
  const files = readLessonFiles(folder);
  try {
    return await prebuild(site, lab, loadProject(files));
  } catch (error) {
    if (!(error instanceof Exit || error instanceof ProjectError)) throw error;
    console.error(`bindlab: warning: ${messageOf(error)}`);
    return undefined;
  }
}

export async function serveCommand(
  host: Host,
  lab: Lab,
  folder: string | undefined,
  options: { port?: number; open?: boolean },
): Promise<number> {
  const site = new SiteContents(host.cache);
  const packages = await offerPackages(site, host);
  const prebuilt = folder === undefined ? undefined : await prebuildIfPossible(site, lab, folder);
  const [own, toolset] = await Promise.all([
    addLessons(site, lab, readLessons(ownLessonFolders())),
    addToolset(site, host.sdk),
  ]);
  lab.close();

  const refresh = () => {
    const given: Lesson[] =
      folder === undefined ? [] : [addLesson(site, lessonNameOf(folder), readLessonFiles(folder), prebuilt)];
    const lessons = [...given, ...own.filter(({ name }) => name !== given[0]?.name)];
    addPages(site, { ...toolset, lessons, packages, servesFolder: folder !== undefined });
  };
  refresh();
  const { server, url } = await listen(async (path) => {
    // A reload shows the folder as it is now.
    if (folder !== undefined && path.endsWith(".html")) refresh();
    return (site.files.get(path) ?? site.later.get(path))?.();
  }, options.port);

  console.error("The playground is ready. Ctrl+C ends it.");
  console.log(url);
  if (options.open && process.stdout.isTTY) {
    const { default: open } = await import("open");
    await open(url).catch(() =>
      console.error("No browser could be opened: open the address above yourself."),
    );
  }
  await once(server, "close");
  return 0;
}
