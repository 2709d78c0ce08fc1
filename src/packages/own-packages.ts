import { tally } from "../base/limits.ts";
import { ProjectError } from "../base/problem.ts";
import { zipEntries } from "../base/zip-entries.ts";
import type { Project } from "../project/project.ts";
import { WHEELS_FOLDER } from "../project/wheels.ts";
import type { Package } from "./package.ts";
import { describeWheel, namedBy } from "./wheel-info.ts";

export interface Own {
  project: Project;
  /** The wheel of its extensions, if it has any. */
  built: { name: string; bytes: Uint8Array } | undefined;
}

const packageOf = (path: string, bytes: Uint8Array): Package => ({
  ...describeWheel(path, bytes, "wheels"),
  read: async () => bytes,
});

/** One name has one package, so the wheel that is built takes the place of one in `wheels/` that has its name. */
export const replacedWheel = ({ project, built }: Own): string | undefined =>
  built && project.wheels.find((path) => namedBy(path).name === namedBy(built.name).name);

/** What is installed whatever a project imports: its `wheels/`, and last the wheel that was built from it. */
export function ownPackages({ project, built }: Own): Package[] {
  // They are all unpacked into one interpreter's memory.
  const count = tally("package", `${WHEELS_FOLDER}/, all told,`);
  const brought = project.wheels.map((path) => {
    const bytes = project.files.get(path) ?? new Uint8Array();
    const found = packageOf(path, bytes);
    zipEntries(bytes, path).forEach(count);
    return found;
  });
  for (const { name, fileName } of brought) {
    const twin = brought.find((other) => other.name === name && other.fileName !== fileName);
    if (twin) throw new ProjectError(`wheels/ has both ${fileName} and ${twin.fileName}. Keep one of them.`);
  }
  if (!built) return brought;
  // Its requirements are read from the settings, so that a message can point there.
  const own = { ...packageOf(built.name, built.bytes), requires: [] };
  const replaced = replacedWheel({ project, built });
  return [...brought.filter((_, at) => project.wheels[at] !== replaced), own];
}
