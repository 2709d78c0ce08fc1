/** Carries pytest's cache from one run of a project to the next, for `--lf` and its like. */

import { realpathSync } from "node:fs";
import { getJson, putJson } from "../base/cached-json.ts";
import { keyOf } from "../base/digest.ts";
import { normalizePath } from "../base/files.ts";
import { filesFromTexts } from "../base/text.ts";
import type { Lab } from "../lab/lab.ts";
import type { Opened } from "./open-project.ts";

type Texts = Record<string, string>;

// The project's own `.pytest_cache` is left alone, because other tests fail natively.
const keyFor = ({ path, source }: Opened): string =>
  keyOf("pytest's cache", realpathSync(path), !!source.platform);

const isCacheFile = (path: string): boolean =>
  path === normalizePath(path) && path.includes("/v/") && !/^\/|(^|\/)\.\.(\/|$)/.test(path);

export async function withPytestCache({ host }: Lab, opened: Opened): Promise<Opened["project"]> {
  const kept = filesFromTexts((await getJson<Texts>(host.cache, keyFor(opened))) ?? {});
  return { ...opened.project, files: new Map([...opened.project.files, ...kept]) };
}

export const keepPytestCache = ({ host }: Lab, opened: Opened, files: Texts): Promise<void> =>
  putJson(
    host.cache,
    keyFor(opened),
    Object.fromEntries(Object.entries(files).filter(([path]) => isCacheFile(path))),
  );
