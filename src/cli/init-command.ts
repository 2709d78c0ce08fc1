import { lstatSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { quote } from "shlex";
import { commitOf } from "../../scripts/commit.js";
import { foldersOf } from "../base/files.ts";
import type { Sdk, SdkManifest } from "../base/host.ts";
import { messageOf } from "../base/problem.ts";
import { newLibrary, OPTIONAL_FILES } from "../exchange/new-library.ts";
import { EXIT, Exit } from "../node/host/exit.ts";
import { ROOT } from "../node/host/folders.ts";
import { warn } from "../node/terminal/build-messages.ts";
import type { Library } from "../project/releases.ts";

/** A link counts even if it leads nowhere, since writing would follow it. */
const exists = (path: string): boolean => !!lstatSync(path, { throwIfNoEntry: false });
const isNoFolder = (path: string): boolean =>
  exists(path) && !statSync(path, { throwIfNoEntry: false })?.isDirectory();

/** What is already there of this file, or in place of a folder on the way to it. */
export function obstacleTo(folder: string, path: string): string | undefined {
  const blocked = ["", ...foldersOf(path).sort()].map((each) => join(folder, each)).find(isNoFolder);
  return blocked ?? (exists(join(folder, path)) ? join(folder, path) : undefined);
}

/** What a workflow has to fetch to get this very bindlab. */
export function ownRevision({ versions }: SdkManifest): string {
  const commit = commitOf(ROOT);
  if (commit) return commit;
  const tag = `v${versions.bindlab}`;
  warn(
    `this copy of bindlab does not know its commit, so the workflow asks for the tag ${tag}. If there is no such tag, put a commit in its BINDLAB_REVISION.`,
  );
  return tag;
}

export function initCommand(folder: string, binder: Library, { manifest }: Sdk): number {
  const { importName, files } = newLibrary(
    basename(resolve(folder)),
    binder,
    manifest,
    ownRevision(manifest),
  );
  try {
    const needed = [...files.keys()].filter((path) => !OPTIONAL_FILES.includes(path));
    const obstacles = new Set(needed.flatMap((path) => obstacleTo(folder, path) ?? []));
    if (obstacles.size > 0)
      throw new Error(`it would overwrite ${[...obstacles].join(", ")}. Nothing was written`);
    for (const [path, bytes] of files) {
      const target = join(folder, path);
      const isKept = exists(target);
      mkdirSync(dirname(target), { recursive: true });
      if (!isKept) writeFileSync(target, bytes, { flag: "wx" });
      console.log(`${isKept ? "Kept " : "Wrote"} ${target}`);
    }
  } catch (error) {
    throw new Exit(EXIT.badCall, `cannot start a library in ${folder}: ${messageOf(error)}.`);
  }
  console.log(`\nPython imports it as ${importName}. Try it with: bindlab run ${quote(folder)}`);
  return 0;
}
