import type { Files } from "../../base/files.ts";
import { readZip } from "../../base/zip.ts";
import { type Asset, type Lesson, PREBUILT_SOURCES, type Prebuilt } from "../../lab/site-manifest.ts";
import type { GoodBuild } from "../../toolchain/build.ts";

export type ReadAsset = (asset: Asset) => Promise<Uint8Array>;

/** What a site has built for its pages. */
export interface Shipped {
  lessons: readonly Lesson[];
  read: ReadAsset;
  fetchLateBuild(path: string, lesson?: Lesson): Promise<Prebuilt | undefined>;
}

/** Takes a lesson's modules and stubs out of its wheel. */
export async function openPrebuilt(
  prebuilt: Prebuilt,
  read: ReadAsset,
): Promise<{ build: GoodBuild; stubs: Files }> {
  const { wheel, modules, stubs, inspectable: _, hasSources: __, ...build } = prebuilt;
  const files = readZip(await read(wheel), "The lesson's wheel");
  const bytesAt = (path: string) => files.get(path) ?? new Uint8Array();
  const sources = [...files]
    .filter(([path]) => path.startsWith(PREBUILT_SOURCES))
    .map(([path, bytes]) => [path.slice(PREBUILT_SOURCES.length), bytes] as const);
  return {
    build: {
      ...build,
      sources: new Map(sources),
      modules: modules.map(({ path, ...module }) => ({ ...module, bytes: bytesAt(path) })),
    },
    stubs: new Map(stubs.map((path) => [path, bytesAt(path)])),
  };
}
