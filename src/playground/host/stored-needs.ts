/** Whether all that a project needs beyond the page is stored, so that it runs with no network. */

import { computed, effect, type ReadonlySignal, signal } from "@preact/signals";
import { ProjectError } from "../../base/problem.ts";
import type { SiteManifest } from "../../lab/site-manifest.ts";
import { Downloads } from "../../packages/downloads.ts";
import type { Package } from "../../packages/package.ts";
import { PackageIndex } from "../../packages/package-index.ts";
import { importsOfScriptAndTests } from "../../packages/project-imports.ts";
import { Resolver } from "../../packages/resolver.ts";
import type { Project } from "../../project/project.ts";
import type { Studio } from "../model/studio.ts";
import type { Assets } from "./assets.ts";
import { compilerAssets } from "./browser-host.ts";

const PAUSE_MS = 700;

const refuse = (): Promise<never> => Promise.reject(new ProjectError("It is not stored."));

class StoredDownloads extends Downloads {
  override get = refuse;
}

/** Chooses the packages as a run would, from what is stored alone. */
async function hasPackages(
  site: SiteManifest,
  assets: Assets,
  { lab }: Studio,
  project: Project,
): Promise<boolean> {
  const { sdk, cache, packages } = lab.host;
  const bundled = site.packages.bundled.map(
    ({ asset, ...info }): Package => ({
      ...info,
      read: async () => ((await assets.hasAll([asset])) ? new Uint8Array() : refuse()),
    }),
  );
  const downloads = new StoredDownloads({ cache });
  let lacksOne = false;
  const resolver = new Resolver(
    { project, built: undefined },
    {
      sdk,
      sources: { ...packages, local: async () => bundled },
      downloads,
      index: new PackageIndex(packages.index, refuse, cache, downloads, () => {}),
      onWarning() {
        lacksOne = true;
      },
    },
  );
  await resolver.load(importsOfScriptAndTests(project));
  return !lacksOne;
}

async function hasStoredNeeds(site: SiteManifest, assets: Assets, studio: Studio): Promise<boolean> {
  const project = studio.workspace.project.peek();
  if (project instanceof ProjectError) return true;
  if (studio.builder.needsCompiler(project) && !(await assets.hasAll(compilerAssets(site)))) return false;
  return hasPackages(site, assets, studio, project).catch(() => false);
}

/** Whether the open project needs no download. It is unknown until the page is stored and the project is checked. */
export function watchOffline(
  site: SiteManifest,
  assets: Assets,
  studio: Studio,
  pageIsStored: ReadonlySignal<boolean>,
): ReadonlySignal<boolean | undefined> {
  const checked = signal<{ opened: number; hasAll: boolean } | undefined>(undefined);
  const { generation, files } = studio.workspace;
  effect(() => {
    const opened = generation.value;
    // An edit may add a need, and a run or a download may meet one.
    [files.value, studio.isBusy.value, assets.progress.value];
    if (!pageIsStored.value) return undefined;
    let isCurrent = true;
    const timer = setTimeout(async () => {
      const hasAll = await hasStoredNeeds(site, assets, studio);
      if (isCurrent) checked.value = { opened, hasAll };
    }, PAUSE_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  });
  return computed(() =>
    pageIsStored.value && checked.value?.opened === generation.value ? checked.value.hasAll : undefined,
  );
}
