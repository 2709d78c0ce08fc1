/** However a release was asked for, it ends up in `bindlab.toml`, which is all that a build reads. */

import type { Files } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import { encodeText, readText } from "../base/text.ts";
import { asVersion, LIBRARIES, type Library, notBuiltIn, type Pins, pinsIn, releasesOf } from "./releases.ts";
import { lineOfSetting, SETTINGS_FILE } from "./settings.ts";
import { withSetting } from "./write-settings.ts";

const settingsText = (files: Files): string => readText(files, SETTINGS_FILE) ?? "";

const isPinned = (toml: string, library: Library): boolean => lineOfSetting(toml, library) !== undefined;

function withPin(toml: string, [library, wanted]: [Library, string]): string {
  try {
    return withSetting(toml, library, wanted);
  } catch (error) {
    if (!(error instanceof ProjectError)) throw error;
    // The file has a mistake, and the pin has to hold once that is mended.
    return isPinned(toml, library) ? toml : `${withSetting("", library, wanted)}${toml}`;
  }
}

export function withPins(files: Files, pins: Pins): Files {
  if (pinsIn(pins).length === 0) return files;
  return new Map(files).set(SETTINGS_FILE, encodeText(pinsIn(pins).reduce(withPin, settingsText(files))));
}

function unpinned(files: Files, pins: Pins): Pins {
  const toml = settingsText(files);
  return Object.fromEntries(pinsIn(releasesOf(files, pins)).filter(([library]) => !isPinned(toml, library)));
}

/** What to store beside a project's files, so that they mean the same to a bindlab with other built-in releases. */
export const releasesToRecord = (files: Files): Pins => unpinned(files, {});

/** The files are left as they are unless a recorded release is no longer the one that they would get. */
export function withRecorded(files: Files, recorded: unknown): Files {
  const versions = LIBRARIES.map((library) => [library, asVersion(String(Object(recorded)[library]))]);
  return withPins(files, Object.fromEntries(notBuiltIn(unpinned(files, Object.fromEntries(versions)))));
}
