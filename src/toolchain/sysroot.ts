import type { Files } from "../base/files.ts";
import type { Sdk, SdkPart } from "../base/host.ts";
import { viewZip } from "../base/zip.ts";

/** The archives that make up the sysroot. Eigen has its own, so that only those who use it download it. */
export const SYSROOT_PARTS = ["sysroot.zip", "eigen.zip"] as const satisfies SdkPart[];

/** Where the compiler sees their contents. */
export const SYSROOT = "/sdk";

/** How the name of its folder on disk starts. */
export const UNPACKED_SYSROOT = "bindlab-sysroot-";

/** Paths inside the sysroot. */
export const sysroot = {
  clang: "clang",
  system: "system",
  abi: "abi",
  ports: "ports",
  python: "python",
  nanobind: "nanobind/include",
  pybind11: "pybind11/include",
  addOns: "add-ons",
  eigenParent: "eigen",
  eigen: "eigen/eigen3",
  nanobindLibrary: "nanobind/nanobind.o",
  nullHandler: "lib/null_handler.o",
  probeHeaders: "probe/include",
  probe: "probe/probe.o",
  probeInterpreter: "probe/interpreter.o",
  probeWraps: "probe/wraps.txt",
  probeSources: "probe/source",
  nanobindProbe: "nanobind/probe.o",
  nanobindProbeWraps: "nanobind/probe-wraps.txt",
  unchecked: "lib/unchecked.txt",
  bindingFunctions: "lib/binding-functions.txt",
  pyodideSymbols: "lib/pyodide-symbols.txt",
  pythonConfig: "lib/sysconfig.json",
} as const;

export const inSysroot = (part: keyof typeof sysroot, root = SYSROOT): string => `${root}/${sysroot[part]}`;

export async function readSysroot(sdk: Sdk, parts: readonly SdkPart[]): Promise<Files> {
  const archives = await Promise.all(parts.map((part) => sdk.read(part)));
  return new Map(archives.flatMap((archive) => [...viewZip(archive, "The sysroot")]));
}
