import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Files } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import { readZip } from "../../base/zip.ts";
import { checkSupported, releaseWheel } from "../../packages/releases.ts";
import { isCheckout, type Library } from "../../project/releases.ts";
import { releaseOf, STUBGEN } from "../../toolchain/release.ts";
import type { Host } from "../../workers/host.ts";
import { moved, readTree } from "../files/trees.ts";
import { versionInHeaders } from "./release-headers.ts";

const ROBIN_MAP = "ext/robin_map/include";

/** Reads a clone or an unpacked sdist of the library, with the paths that its wheel would have. */
export function readCheckout(library: Library, folder: string): Files {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new ProjectError(`There is no folder ${folder} to take ${library} from.`);
  const version = versionInHeaders(library, join(folder, "include"));
  if (!version)
    throw new ProjectError(
      `${folder} is not a checkout of ${library}: it has no headers in include/${library}.`,
    );
  checkSupported(library, version);
  const part = (name: string) => [...moved(readTree(join(folder, name)), "", `${library}/${name}/`)];
  if (library === "pybind11") return new Map(part("include"));

  if (!existsSync(join(folder, ROBIN_MAP))) {
    throw new ProjectError(
      `The checkout ${folder} has no ${ROBIN_MAP}. Run "git submodule update --init" there.`,
    );
  }
  const files = new Map(["include", "src", ROBIN_MAP].flatMap(part));
  const stubgen = files.get("nanobind/src/stubgen.py");
  return stubgen ? files.set(STUBGEN, stubgen) : files;
}

export const openRelease: Host["openRelease"] = async (library, wanted, withShelves) => {
  if (isCheckout(wanted)) return releaseOf(library, wanted, readCheckout(library, wanted));
  const { name, bytes } = await withShelves((shelves) => releaseWheel(library, wanted, shelves));
  return releaseOf(library, wanted, readZip(bytes, name));
};
