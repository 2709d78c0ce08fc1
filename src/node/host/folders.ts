import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

function findRoot(folder: string): string {
  return existsSync(join(folder, "package.json")) ? folder : findRoot(dirname(folder));
}

/** bindlab's own folder, whether this runs from `src` or from a bundle. */
export const ROOT = findRoot(dirname(fileURLToPath(import.meta.url)));

export const SDK_FOLDER = join(ROOT, "build/sdk");
export const WORK_FOLDER = join(ROOT, "build/sdk-work");
export const NODE_BUNDLES = join(ROOT, "build/node");
export const WEB_BUNDLES = join(ROOT, "build/web");
export const LESSONS_FOLDER = join(ROOT, "wasm/lessons");

export const inPackage = (path: string): string => join(ROOT, "node_modules", path);
