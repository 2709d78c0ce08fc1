import { join } from "node:path";
import { ProjectError } from "../../base/problem.ts";
import { filesNamedBy } from "../../inspector/capture/debug-info/dwarf-units.ts";
import { LIBRARIES, type Library, type Pins, pinsAmong } from "../../project/releases.ts";
import type { Module } from "../../toolchain/build.ts";
import type { PathNames } from "../cross/path-names.ts";
import { versionInHeaders } from "../packages/release-headers.ts";
import type { BuiltWheel } from "./hooks.ts";

const installedHeaders = ({ environment }: BuiltWheel, library: Library): string =>
  join(environment.sitePackages, library, "include");

function releasesIn(built: BuiltWheel, headersOf: (library: Library) => string | undefined): Pins {
  const found = LIBRARIES.map((library) => {
    const [folder, wanted] = [headersOf(library), built.overrides.pins[library]];
    const version = folder && versionInHeaders(library, folder);
    if (wanted && version && folder !== installedHeaders(built, library)) {
      throw new ProjectError(
        `The build did not use ${library} ${wanted}. It took its own copy of ${version}, from ${folder}.`,
      );
    }
    return [library, version && (wanted ?? version)];
  });
  return pinsAmong(Object.fromEntries(found));
}

/** Those in the build's environment. */
export const installedReleases = (built: BuiltWheel): Pins =>
  releasesIn(built, (library) => installedHeaders(built, library));

/** Those whose headers the modules' line tables name, which may be a project's own copies. */
export function compiledReleases(built: BuiltWheel, modules: Module[], pathNames: PathNames): Pins {
  const named = modules.flatMap(({ bytes }) => filesNamedBy(bytes));
  const onDisk = (path: string) => {
    const fitting = pathNames.filter(([, name]) => path.startsWith(`${name}/`));
    const [folder = "", name = ""] = fitting.sort(([, a], [, b]) => b.length - a.length)[0] ?? [];
    return folder + path.slice(name.length);
  };
  return releasesIn(built, (library) => {
    const header = new RegExp(`^(.*)/${library}/(?:nb_\\w+|pybind11)\\.h$`);
    const folder = named.map((path) => header.exec(path)?.[1]).findLast(Boolean);
    return folder && onDisk(folder);
  });
}
