import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { checkPaths, foldersOf } from "../project/files.ts";
import { messageOf } from "../project/problem.ts";
import type { Host } from "../workers/host.ts";
import type { Lab } from "../workers/lab.ts";
import type { BuildContext } from "./backend/context.ts";
import { EXIT, Exit } from "./exit.ts";
import { SITE_RECORD } from "./read-folder.ts";
import { SiteContents } from "./site/contents.ts";
import { lessonsIn } from "./site/course.ts";
import { addLessons, readLessons } from "./site/lessons.ts";
import { type BundleOptions, bundlePackages } from "./site/packages.ts";
import { addPages, addToolset } from "./site/pages.ts";
import { addSearchIndex } from "./site/search-index.ts";
import { buildOwn } from "./source.ts";

function writtenBefore(out: string): string[] {
  if (!existsSync(join(out, SITE_RECORD))) return [];
  const paths: string[] = JSON.parse(readFileSync(join(out, SITE_RECORD), "utf8")).files;
  checkPaths(paths);
  return paths;
}

function remove(out: string, path: string): void {
  rmSync(join(out, path), { force: true });
  for (const folder of foldersOf(path).reverse()) {
    if (existsSync(join(out, folder)) && readdirSync(join(out, folder)).length === 0)
      rmdirSync(join(out, folder));
  }
}

/** Replaces and removes only what an earlier run wrote. */
function write(site: SiteContents, out: string): void {
  const before = writtenBefore(out);
  const paths = [...site.files.keys()];
  const foreign = paths.find(
    (path) => !before.includes(path) && !path.startsWith("assets/") && existsSync(join(out, path)),
  );
  if (foreign) throw new Error(`${join(out, foreign)} exists, and bindlab did not write it`);

  const record = (files: string[]) =>
    writeFileSync(join(out, SITE_RECORD), JSON.stringify({ format: 1, files }));
  mkdirSync(out, { recursive: true });
  // Recorded first, so that a run which is cut short leaves nothing that the next would take for the user's.
  record([...new Set([...before, ...paths])]);
  for (const [path, content] of site.files) {
    mkdirSync(dirname(join(out, path)), { recursive: true });
    writeFileSync(join(out, path), content());
  }
  for (const path of before) if (!site.files.has(path)) remove(out, path);
  record(paths);
}

export async function siteCommand(
  host: Host,
  lab: Lab,
  folders: string[],
  { out, context, ...bundling }: BundleOptions & { out: string; context: BuildContext },
): Promise<number> {
  const site = new SiteContents(host.cache);
  const entries = lessonsIn(folders);
  const built = await buildOwn(
    entries.map(({ folder }) => folder),
    context,
  );
  const sources = readLessons(entries, built);
  const { packages, notices } = await bundlePackages(site, host, lab, sources, bundling);
  const [lessons, toolset] = await Promise.all([
    addLessons(site, host, sources, !bundling.bundlePackages),
    addToolset(site, host.sdk, notices),
  ]);
  addPages(site, {
    ...toolset,
    lessons,
    search: addSearchIndex(site, sources),
    packages,
    servesFolder: false,
  });
  try {
    write(site, out);
  } catch (error) {
    throw new Exit(EXIT.badCall, `cannot write the site: ${messageOf(error)}`);
  }
  console.log(resolve(out));
  return 0;
}
