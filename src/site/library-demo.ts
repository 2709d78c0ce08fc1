/** Makes a library's files, or an example's, into the project that its visitors get. */

import { stringify } from "smol-toml";
import { type Files, isWithin, sortedByPath } from "../base/files.ts";
import { encodeText } from "../base/text.ts";
import { PYPROJECT } from "../node/backend/pyproject.ts";
import { EXAMPLES_FOLDER } from "../node/sources/library-folders.ts";
import type { Source } from "../node/sources/source.ts";
import { describeWheel, namedBy } from "../packages/wheel-info.ts";
import { SCRIPT } from "../project/file-roles.ts";
import { modulesIn } from "../project/find-modules.ts";
import { pytestSettingsIn } from "../project/pyproject-tables.ts";
import { isBroughtWheel, subjectAmong } from "../project/wheels.ts";

const MOST_NAMED = 5;
const BUILD_FILE =
  /^(pyproject\.toml|setup\.py|MANIFEST\.in|PKG-INFO)$|\.egg-info\/|\.cmake$|(^|\/)(CMakeLists\.txt|CMakePresets\.json|meson\.(build|options)|meson_options\.txt)$/;

/** An edit to one would do nothing in the page, and the demo's zip would look like a library that pip can build. */
function withoutBuildFiles(files: Files): Map<string, Uint8Array> {
  const kept = new Map([...files].filter(([path]) => !BUILD_FILE.test(path)));
  const pytest = pytestSettingsIn(files);
  return pytest ? kept.set(PYPROJECT, encodeText(stringify({ tool: { pytest } }))) : kept;
}

/** The wheel that a lesson shows: its library's, or else one that it brings in place of a module. */
export function wheelOf(
  files: Files,
  library: string | undefined,
): [path: string, bytes: Uint8Array] | undefined {
  const wheels = [...files.keys()].filter(isBroughtWheel);
  const path =
    library === undefined
      ? subjectAmong(modulesIn(files).length > 0 ? [] : wheels)
      : wheels.find((each) => namedBy(each).name === library);
  return [...files].find(([each]) => each === path);
}

function starterFor([path, bytes]: readonly [string, Uint8Array]): string {
  const { name, imports } = describeWheel(path, bytes, "wheels");
  const module =
    imports.find((each) => each.toLowerCase() === name.replaceAll("-", "_")) ??
    imports.find((each) => !/^(_|(tests?|examples?|docs?)$)/.test(each)) ??
    imports[0];
  if (module === undefined) return "";
  return `import ${module}\n\nprint([name for name in dir(${module}) if not name.startswith("_")])\n`;
}

/** `library` is the name of the wheel among the files. */
export function demoOf(files: Files, library: string): Files {
  const demo = withoutBuildFiles(files);
  const wheel = wheelOf(files, library);
  if (wheel && !demo.has(SCRIPT)) demo.set(SCRIPT, encodeText(starterFor(wheel)));
  return new Map(sortedByPath(demo));
}

export function warnIfStarter(name: string, { library, readFiles }: Source): void {
  const files = library === undefined ? undefined : readFiles();
  if (!files || files.has(SCRIPT)) return;
  const isInExamples = (path: string) => name === EXAMPLES_FOLDER || isWithin(path, EXAMPLES_FOLDER);
  const scripts = [...files.keys()].filter((path) => path.endsWith(".py") && isInExamples(path));
  const passedOver =
    scripts.length > 0
      ? ` It passes over ${scripts.slice(0, MOST_NAMED).join(", ")}${scripts.length > MOST_NAMED ? " and others" : ""}.`
      : "";
  console.error(
    `bindlab: warning: ${name} has no example, so its demo is a starter that imports the library.${passedOver} ` +
      `Add a ${SCRIPT}, or give the folder of an example, whose script must be called ${SCRIPT}.`,
  );
}
