/**
 * Chooses the releases of nanobind and pybind11 for a build by bindlab's rules. The command's options come first, then
 * the project's settings, and then what its pyproject.toml or its export record implies.
 */

import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Files } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import { buildRequirementsIn } from "../../exchange/arrival.ts";
import { RECORD_FILE, readRecord } from "../../exchange/export-record.ts";
import { isSupported } from "../../packages/releases.ts";
import { readRequirement } from "../../packages/requirement.ts";
import { satisfies, specifierText } from "../../packages/version.ts";
import { releasesToRecord, withPins, withRecorded } from "../../project/pins.ts";
import { asVersion, BUILT_IN, isCheckout, type Library, type Pins, pinsIn } from "../../project/releases.ts";
import { readSettings } from "../../project/settings.ts";
import { type BuildContext, progressTo } from "../backend/context.ts";

/** The path of a checkout counts from the project's folder. */
export const fromFolder = (pins: Pins, folder: string): Pins =>
  Object.fromEntries(
    pinsIn(pins).map(([library, wanted]) => [library, isCheckout(wanted) ? resolve(folder, wanted) : wanted]),
  );

/** Returns the newest release that pyproject.toml allows, or nothing if the built-in release is to be used. */
async function requiredRelease(
  library: Library,
  files: Files,
  context: BuildContext,
): Promise<string | undefined> {
  const { markers } = context.host.sdk.manifest.python;
  const specifiers = buildRequirementsIn(files, library).flatMap(
    (text) => readRequirement(text, markers)?.specifiers ?? [],
  );
  if (satisfies(BUILT_IN[library], specifiers)) return undefined;
  const exact = specifiers.find(({ operator }) => operator === "==");
  const version =
    asVersion(exact?.version ?? "") ??
    (await context.lab.releases.list(library, progressTo(context))).findLast((each) =>
      satisfies(each, specifiers),
    );
  if (version && isSupported(library, version)) return version;
  context.onOutput(
    `bindlab: warning: pyproject.toml requires ${library}${specifierText(specifiers)}, which no supported release meets. Building with ${BUILT_IN[library]}.\n`,
  );
  return undefined;
}

function ownCheckouts(files: Files, folder: string): Pins {
  try {
    return fromFolder(
      Object.fromEntries(pinsIn(readSettings(files)).filter(([, wanted]) => isCheckout(wanted))),
      folder,
    );
  } catch (error) {
    // A fault in the settings is reported later, when the project is loaded.
    if (error instanceof ProjectError) return {};
    throw error;
  }
}

/** Returns a function that reads the project's files, with the chosen releases written into their settings. */
export async function withChosenReleases(
  folder: string,
  readFiles: () => Files,
  context: BuildContext,
): Promise<() => Files> {
  const record = join(folder, RECORD_FILE);
  const implied: Pins = existsSync(record)
    ? { ...readRecord(readFileSync(record), "The project").releases }
    : {};
  if (existsSync(join(folder, "pyproject.toml"))) {
    const files = withPins(readFiles(), context.pins);
    for (const [library] of pinsIn(releasesToRecord(files)))
      implied[library] = (await requiredRelease(library, files, context)) ?? implied[library];
  }
  return () => {
    const files = readFiles();
    return withRecorded(withPins(files, { ...ownCheckouts(files, folder), ...context.pins }), implied);
  };
}
