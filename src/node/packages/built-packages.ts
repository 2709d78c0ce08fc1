/** Packages that have no wheel for Pyodide, built from their sdists and kept for later runs. */

import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { getJson, putJson } from "../../base/cached-json.ts";
import { digestOf, keyOf } from "../../base/digest.ts";
import type { Cache } from "../../base/host.ts";
import { messageOf, ProjectError } from "../../base/problem.ts";
import { ANY_FILE, checkDigest } from "../../packages/downloads.ts";
import type { Package, SdistBuilder } from "../../packages/package.ts";
import { describeWheel } from "../../packages/wheel-info.ts";
import { WHEEL_TAG } from "../../project/platform.ts";
import { buildWithBackend } from "../backend/build.ts";
import type { BuildContext } from "../backend/context.ts";
import { scratchFolder } from "../files/scratch.ts";
import { Exit } from "../host/exit.ts";

interface Built {
  fileName: string;
  digest: string;
}

const listKey = (name: string): string => keyOf("built packages", WHEEL_TAG, name);

const packageOf = (fileName: string, bytes: Uint8Array): Package => ({
  ...describeWheel(fileName, bytes, "built"),
  read: async () => bytes,
});

async function builtEarlier(cache: Cache, name: string): Promise<Package[]> {
  const list = (await getJson<Built[]>(cache, listKey(name))) ?? [];
  const kept = list.map(async ({ fileName, digest }) => {
    const bytes = await cache.get(digest);
    return bytes ? [packageOf(fileName, bytes)] : [];
  });
  return (await Promise.all(kept)).flat();
}

async function build(
  name: string,
  fileName: string,
  sdist: Uint8Array,
  context: BuildContext,
): Promise<Package> {
  const { cache, cacheFolder } = context.host;
  const folder = scratchFolder(cacheFolder);
  try {
    const path = join(folder.path, basename(fileName));
    writeFileSync(path, sdist);
    const { wheel } = await buildWithBackend(path, {
      ...context,
      configSettings: {},
      pins: {},
      variant: "normal",
    });
    const built = { fileName: wheel.name, digest: digestOf(wheel.bytes) };
    const others = ((await getJson<Built[]>(cache, listKey(name))) ?? []).filter(
      (each) => each.fileName !== wheel.name,
    );
    await cache.put(built.digest, wheel.bytes);
    await putJson(cache, listKey(name), [built, ...others]);
    return packageOf(wheel.name, wheel.bytes);
  } catch (error) {
    throw error instanceof Exit
      ? new ProjectError(`${fileName} could not be built: ${messageOf(error)}.`)
      : error;
  } finally {
    folder.remove();
  }
}

/** A build runs a stranger's code outside Pyodide, so it needs `mayBuild`. A wheel that was built earlier does not. */
export function sdistBuilder(context: BuildContext, mayBuild: boolean): SdistBuilder {
  const attempts = new Map<string, Promise<Package | undefined>>();
  return {
    advice: mayBuild ? "Nor has it an sdist." : "If it has an sdist, --build-missing builds that.",
    built: (name) => builtEarlier(context.host.cache, name),
    async build(name, specifiers, { index, downloads }) {
      const link = mayBuild && (await index.linkTo(name, specifiers, "sdist"));
      if (!link) return undefined;
      const { fileName, url, sha256 } = link;
      const attempt = async () => {
        const check = (bytes: Uint8Array) =>
          void (sha256 && checkDigest(bytes, sha256, `The download of ${fileName}`));
        const sdist = await downloads.get(url, fileName, ANY_FILE, check);
        return sdist && build(name, fileName, sdist.bytes, context);
      };
      // An sdist whose build has failed is not built again for each package that needs it.
      attempts.set(url, attempts.get(url) ?? attempt());
      return attempts.get(url);
    },
  };
}
