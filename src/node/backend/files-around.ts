import { spawnSync } from "node:child_process";
import {
  baseName,
  type Files,
  folderOf,
  foldersOf,
  isCpp,
  isPython,
  isWithin,
  relativeToProject,
  sameBytes,
} from "../../base/files.ts";
import { LIMITS, MIB } from "../../base/limits.ts";
import { encodeText, readText } from "../../base/text.ts";
import { zipEntries } from "../../base/zip-entries.ts";
import { filesNamedBy } from "../../inspector/capture/debug-info/dwarf-units.ts";
import { INSTALLED_MARK, isTest } from "../../project/file-roles.ts";
import { readSettings, SETTINGS_FILE } from "../../project/settings.ts";
import { WHEELS_FOLDER } from "../../project/wheels.ts";
import { withSetting } from "../../project/write-settings.ts";
import type { Module } from "../../toolchain/build.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { isPublic } from "../files/public-files.ts";
import { readFolder } from "../files/read-folder.ts";
import { readFiles } from "../files/trees.ts";

// Some wheels install these by accident.
const NEVER_HIDDEN = /^(tests?|examples?)(\/|$)/;

const FOR_TESTS = /\/(tests?\/|(tests?|conftest)\.py$)/;
const PYTEST_SETTINGS = ["pyproject.toml", "pytest.toml", "pytest.ini", "tox.ini", "setup.cfg"];

function ignoredByGit(folder: string): Set<string> {
  const args = ["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"];
  const { stdout } = spawnSync("git", args, { cwd: folder, encoding: "utf8", maxBuffer: 2 ** 30 });
  return new Set((stdout ?? "").split("\0").map((path) => path.replace(/\/$/, "")));
}

/** The files and folders that the wheel's modules and packages were made from. Imports would find them first. */
function sourcesOf(wheel: Wheel, files: Files): string[] {
  const entries = zipEntries(wheel.bytes, wheel.name);
  const tops = new Set(entries.map(({ path }) => path.split("/")[0] ?? ""));
  const elsewhere = entries
    .filter(({ path }) => /^[^/]+\/__init__\.py$/.test(path))
    .flatMap((entry) =>
      [...files].filter(([path, bytes]) => path.endsWith(`/${entry.path}`) && sameBytes(bytes, entry.read())),
    )
    .map(([path]) => folderOf(path));
  return [...[...tops].flatMap((top) => [top, `src/${top}`]), ...elsewhere].filter(
    (path) => !NEVER_HIDDEN.test(path),
  );
}

/**
 * The tests and data in those of the hidden folders that hold any. The mark has pytest's run complete such a folder from
 * the wheel. Until then it has no `__init__.py`, and so an import passes over it.
 */
function testsInside(hidden: string[], files: Files): [string, Uint8Array][] {
  const collectsMore = PYTEST_SETTINGS.some((path) =>
    /doctest-modules|python_files/.test(readText(files, path) ?? ""),
  );
  return [...new Set(hidden)].flatMap((folder) => {
    const inside = [...files].filter(([path]) => path.startsWith(`${folder}/`));
    const isForTests = (path: string) =>
      collectsMore || isTest(path) || FOR_TESTS.test(path.slice(folder.length));
    if (!inside.some(([path]) => isPython(path) && isForTests(path))) return [];
    const isWanted = (path: string) =>
      baseName(path) === "__init__.py"
        ? FOR_TESTS.test(path.slice(folder.length))
        : isForTests(path) || !isPython(path);
    const wanted = inside.filter(([path]) => isWanted(path));
    return [...wanted, [`${folder}/${INSTALLED_MARK}`, new Uint8Array()]];
  });
}

export interface Audience {
  isPublished?: boolean;
  isServed?: boolean;
}

/** Whether a file of the folder may be shown to them. */
function visibleTo({ isPublished, isServed }: Audience, folder: string) {
  const ignored = isPublished ? ignoredByGit(folder) : new Set();
  return {
    isPublic: (path: string) => !(isPublished || isServed) || isPublic(folder, path),
    isIgnored: (path: string) => [...foldersOf(path), path].some((part) => ignored.has(part)),
  };
}

/** The project's own files that the modules' line tables name. */
export function sourcesNamedBy(modules: Module[], folder: string, audience: Audience): Files {
  const named = new Set(modules.flatMap(({ bytes }) => filesNamedBy(bytes)).map(relativeToProject));
  const { isPublic, isIgnored } = visibleTo(audience, folder);
  return readFolder(folder, (path) => named.has(path) && isPublic(path) && !isIgnored(path));
}

const isOtherWheel = (path: string, { name }: Wheel): boolean =>
  isWithin(path, WHEELS_FOLDER) && !path.startsWith(`${WHEELS_FOLDER}/${name.split("-")[0]}-`);

/** An example needs what its library does: the wheels that it brings, and the packages that it lists. */
function dependenciesOf(wheel: Wheel, library: string, audience: Audience): Files {
  const { isPublic } = visibleTo(audience, library);
  const wheels = readFolder(library, (path) => isOtherWheel(path, wheel) && isPublic(path));
  const { packages } = readSettings(readFiles(library, [SETTINGS_FILE]));
  if (packages.length === 0) return wheels;
  return new Map(wheels).set(SETTINGS_FILE, encodeText(withSetting("", "packages", packages)));
}

/** A library's wheel, in `wheels/`, with the scripts, tests and data that are to use it: its own, or an example's. */
export function filesAround(
  wheel: Wheel,
  library: string,
  { onOutput, example, ...audience }: Audience & { example?: string; onOutput(text: string): void },
): Files {
  const folder = example ?? library;
  const { isPublic, isIgnored } = visibleTo(audience, folder);
  let room = LIMITS.project.bytes - wheel.bytes.length;
  const files = readFolder(folder, (path, size) => {
    if (!isPublic(path)) return false;
    if (isWithin(path, WHEELS_FOLDER)) return isOtherWheel(path, wheel);
    if (isCpp(path) || isIgnored(path)) return false;
    if (size <= Math.min(LIMITS.fileBytes, room)) {
      room -= size;
      return true;
    }
    const why =
      size > LIMITS.fileBytes
        ? `it is over ${LIMITS.fileBytes / MIB} MiB`
        : `the project would be over ${LIMITS.project.bytes / MIB} MiB`;
    onOutput(`bindlab: warning: ${path} is left out, because ${why}\n`);
    return false;
  });
  const hidden = sourcesOf(wheel, files);
  const kept = [...files].filter(([path]) => !hidden.some((source) => isWithin(path, source)));
  const inherited = example === undefined ? [] : dependenciesOf(wheel, library, audience);
  return new Map([
    ...inherited,
    ...kept,
    ...testsInside(hidden, files),
    [`${WHEELS_FOLDER}/${wheel.name}`, wheel.bytes],
  ]);
}
