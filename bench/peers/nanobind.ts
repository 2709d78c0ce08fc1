import { join } from "node:path";
import { moved, writeTree } from "../../src/node/files/trees.ts";
import { loadPypiPackages } from "../../src/sdk/pypi.ts";

interface Nanobind {
  version: string;
  /** What CMake gives every source in a Release build, besides its optimisation. */
  flags: string[];
  /** The library's source, with its own flags. */
  library: string[];
}

/** Unpacks the pinned nanobind below `folder`. */
export async function unpackNanobind(folder: string): Promise<Nanobind> {
  const { version, files } = (await loadPypiPackages())("nanobind");
  writeTree(folder, moved(files, "nanobind/", "nanobind/"));
  const inside = (path: string) => join(folder, "nanobind", path);
  return {
    version,
    flags: [
      ...[
        "-DNDEBUG",
        "-std=gnu++17",
        "-fPIC",
        "-fvisibility=hidden",
        "-ffunction-sections",
        "-fdata-sections",
      ],
      `-I${inside("include")}`,
    ],
    library: [
      ...["-DNB_BUILD", "-DNB_COMPACT_ASSERTIONS", "-fno-strict-aliasing"],
      `-I${inside("ext/robin_map/include")}`,
      inside("src/nb_combined.cpp"),
    ],
  };
}
