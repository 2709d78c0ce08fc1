/** Adds stubs to a wheel that a library's own back end built. */

import { baseName, type Files, folderOf, foldersOf } from "../../base/files.ts";
import { packageEntries, readZip } from "../../base/zip.ts";
import { apiOfWheel } from "../../lab/wheel-api.ts";
import { importablePath } from "../../project/wheels.ts";
import { resealWheel, type Wheel, withStubs } from "../../toolchain/wheel.ts";

const pathOf = (module: string): string => module.replaceAll(".", "/");

/** The dotted names of the extensions that have no stub, either beside them or in a `-stubs` package. */
export function modulesWithoutStubs({ name, bytes }: Wheel): string[] {
  const { stubs, extensions } = apiOfWheel({ path: name, bytes });
  const described = [...stubs.keys()].map((path) => path.replace(/-stubs(?=\/)|(\/__init__)?\.pyi$/g, ""));
  const entries = packageEntries(bytes, name, (path) => path.endsWith(".so"));
  return extensions.flatMap((extension) => {
    const module = extension.replace(/\.__init__$/, "");
    if (described.includes(pathOf(module))) return [];
    // A library for ctypes may be named like an extension.
    const entry = entries.find(({ path }) => importablePath(path).startsWith(`${pathOf(extension)}.`));
    const isExtension = entry && Buffer.from(entry.read()).includes(`PyInit_${baseName(pathOf(module))}`);
    return isExtension ? [module] : [];
  });
}

/** The modules that have no stub, although their package has a `py.typed`. */
export function typedModulesWithoutStubs(wheel: Wheel): string[] {
  const typed = packageEntries(wheel.bytes, wheel.name, (path) => baseName(path) === "py.typed").map(
    ({ path }) => folderOf(importablePath(path)),
  );
  return typed.length === 0
    ? []
    : modulesWithoutStubs(wheel).filter((module) =>
        foldersOf(pathOf(module)).some((folder) => typed.includes(folder)),
      );
}

/** `stubs` are by importable path. No file of the wheel is replaced, other than its `RECORD`. */
export function withAddedStubs(wheel: Wheel, stubs: Files): Wheel {
  const files = readZip(wheel.bytes, wheel.name);
  const installed = new Map([...files].map(([path, bytes]) => [importablePath(path), bytes]));
  // A wheel whose root is for pure Python keeps its extensions in `.data`, and their stubs belong with them.
  const root = [...files.keys()].find((path) => path.endsWith(".so"))?.match(/^[^/]+\.data\/platlib\//)?.[0];
  const added = [...withStubs(installed, stubs)]
    .filter(([path]) => !installed.has(path))
    .map(([path, bytes]) => [(root ?? "") + path, bytes] as const);
  return { name: wheel.name, bytes: resealWheel(new Map([...files, ...added])) };
}
