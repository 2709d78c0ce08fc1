import { checkPaths, type Files, isWithin, sameBytes, sortedByPath } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import { filesFromTexts, hasUtf8Mark } from "../base/text.ts";
import { writeZip } from "../base/zip.ts";
import { withHiddenBlocks } from "../project/cppimport/blocks.ts";
import { type Project, tryLoad } from "../project/project.ts";
import { RECORD_FILE, writeRecord } from "./export-record.ts";
import { addOnHeadersOf } from "./native-add-ons.ts";
import { cmakeListsOf, type Purpose, pyprojectOf } from "./native-build.ts";

const overlap = (a: string, b: string): boolean => isWithin(a, b) || isWithin(b, a);

export const buildFiles = (project: Project, versions: Record<string, string>, purpose: Purpose): Files =>
  filesFromTexts({
    "CMakeLists.txt": cmakeListsOf(project, purpose),
    "pyproject.toml": pyprojectOf(project, versions, purpose),
    ...addOnHeadersOf(project),
  });

/** An export that is to be run at once. It has no stubs, which would import the module while it builds. */
export function nativeProjectOf(project: Project, versions: Record<string, string>): Files {
  const withoutPackages = { ...project, settings: { ...project.settings, packages: [] } };
  return new Map([...withHiddenBlocks(project.files), ...buildFiles(withoutPackages, versions, "run")]);
}

function generatedFiles(files: Files, project: Project, versions: Record<string, string>): Files {
  const build = buildFiles(project, versions, "export");
  // Windows and macOS would unpack names that differ only in case onto each other.
  const isTaken = (name: string) =>
    [...files.keys()].some((path) => overlap(path.toLowerCase(), name.toLowerCase()));
  // Native tools need code as loading made it, and do not read cppimport's blocks. A byte-order mark may stay.
  const recoded = [...withHiddenBlocks(project.files)].filter(([path, bytes]) => {
    const saved = files.get(path) ?? bytes;
    return !sameBytes(saved.subarray(hasUtf8Mark(saved) ? 3 : 0), bytes) && saved !== bytes;
  });
  return new Map([...[...build].filter(([name]) => !isTaken(name)), ...recoded]);
}

/** `versions` is the SDK manifest's. A project that does not load, or has no module, gets no build files. */
export function exportZip(
  given: Files,
  versions: Record<string, string>,
  name?: string,
): { name: string; bytes: Uint8Array } {
  const files = new Map([...given].filter(([path]) => path !== RECORD_FILE));
  checkPaths([...files.keys(), RECORD_FILE]);
  const loaded = tryLoad(files);
  const project = loaded instanceof ProjectError ? undefined : loaded;
  const generated = project?.modules.length ? generatedFiles(files, project, versions) : new Map();
  const all = new Map([...files, ...generated, [RECORD_FILE, writeRecord(files, generated)]]);
  const folder = name ?? project?.name ?? "project";
  return {
    name: `${folder}.zip`,
    bytes: writeZip(sortedByPath(all).map(([path, bytes]) => [`${folder}/${path}`, bytes])),
  };
}
