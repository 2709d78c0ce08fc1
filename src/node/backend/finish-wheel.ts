import { existsSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { digestOf } from "../../base/digest.ts";
import { baseName, folderOf, sortedByPath } from "../../base/files.ts";
import { encodeText, readText } from "../../base/text.ts";
import { withLabel } from "../../base/wasm-functions.ts";
import { packageEntries } from "../../base/zip.ts";
import { zipEntries } from "../../base/zip-entries.ts";
import { EXTENSION_SUFFIX, PLATFORM_TAG, WHEEL_TAG } from "../../project/platform.ts";
import { importablePath } from "../../project/wheels.ts";
import { labelFor, type Module } from "../../toolchain/build.ts";
import { dependenciesOf, withDependencies } from "../../toolchain/dylink.ts";
import { stripDebugInfo } from "../../toolchain/wasm-binary.ts";
import { infoFolderOf, resealWheel, type Wheel } from "../../toolchain/wheel.ts";
import { stripAsAsked } from "../cross/deferred-strip.ts";
import { EXIT, Exit } from "../host/exit.ts";

const BINARY = /\.(so(\.\d+)*|dylib|pyd)$/;
const HOST_SUFFIX = /\.cpython-3\d+\w*-[\w-]+\.so$/;

const isWebAssembly = (bytes: Uint8Array): boolean =>
  Buffer.from(bytes.subarray(0, 4)).toString() === "\0asm";

/** Puts the shared libraries that the build linked but did not install into `folder`, and points modules at them. */
function bundleLibraries(files: Map<string, Uint8Array>, folder: string): void {
  // A Map's iterator also visits what is added on the way.
  for (const [path, bytes] of files) {
    const { needed, runtimePaths } = BINARY.test(path)
      ? dependenciesOf(bytes)
      : { needed: [], runtimePaths: [] };
    if (needed.length === 0) continue;
    const places = needed.map((name) => {
      const installed = [...files.keys()].find((other) => baseName(other) === name);
      if (installed) return installed;
      const built = runtimePaths.map((linked) => join(linked, name)).find(existsSync);
      if (!built) throw new Exit(EXIT.buildFailed, `${path} needs ${name}, which the wheel does not hold`);
      const library = readFileSync(built);
      // The loader knows a library by its name alone, and another wheel may have another libnanobind.so.
      const place = `${folder}/${name.replace(".so", `-${digestOf(library).slice(0, 8)}.so`)}`;
      if (!files.has(place)) files.set(place, library);
      return place;
    });
    const from = `/${folderOf(importablePath(path))}`;
    const folders = places.map(
      (place) => `$ORIGIN/${posix.relative(from, `/${folderOf(importablePath(place))}`)}`,
    );
    files.set(
      path,
      withDependencies(bytes, { needed: places.map(baseName), runtimePaths: [...new Set(folders)] }),
    );
  }
}

/** `cmake/nanobind-split.cmake` has linked nanobind into each module, and the back end has no wheel for Pyodide. */
function dropNanobindBackend(files: Map<string, Uint8Array>, metadata: string): void {
  const text = readText(files, metadata) ?? "";
  const headEnd = /\n\r?\n|$/.exec(text)?.index ?? 0;
  const head = text.slice(0, headEnd);
  const without = head.replace(/\nRequires-Dist:\s*nanobind[-_.]+backend(?![\w.-])[^\n]*/gi, "");
  if (without !== head) files.set(metadata, encodeText(without + text.slice(headEnd)));
}

function tagOf([python, abi]: string[], paths: string[], stableSince: string | undefined): string {
  if (paths.some((path) => path.endsWith(EXTENSION_SUFFIX))) return WHEEL_TAG;
  if (stableSince) return `${stableSince}-abi3-${PLATFORM_TAG}`;
  return abi === "abi3" || (abi === "none" && python?.startsWith("py"))
    ? `${python}-${abi}-${PLATFORM_TAG}`
    : WHEEL_TAG;
}

/** With all the debug information that it was linked with, under a label that a stack trace can be read by. */
function moduleAt(path: string, bytes: Uint8Array): Module {
  const name = baseName(path).replace(/\..*/, "").replace(/\s/g, "_");
  const label = labelFor(name, path);
  return { name, source: "", label, bytes: withLabel(bytes, label), pathInWheel: path };
}

/** A back end tags its wheel for the Python that ran it, and leaves out shared libraries. */
export function finishWheel(
  built: Wheel,
  stableSince: string | undefined,
  isForInspector: boolean,
): { wheel: Wheel; modules: Module[] } {
  const parts = built.name.slice(0, -".whl".length).split("-");
  // Debug information can take a module past the limit for one file. The wheel that is used further has none.
  const contents = (isForInspector ? zipEntries : packageEntries)(built.bytes, built.name);
  const files = new Map(
    contents.map((entry) => [entry.path.replace(HOST_SUFFIX, EXTENSION_SUFFIX), entry.read()]),
  );
  const binaries = [...files].filter(([path]) => BINARY.test(path));
  if (binaries.length === 0 && parts.at(-1) === "any") return { wheel: built, modules: [] };
  const [foreign] = binaries.find(([, bytes]) => !isWebAssembly(bytes)) ?? [];
  if (foreign) {
    throw new Exit(
      EXIT.buildFailed,
      `the wheel's ${foreign} is not WebAssembly: it is left from a native build, or was made by a compiler other than $CC or $CXX`,
    );
  }
  bundleLibraries(files, `${parts[0]}.libs`);
  const linked = sortedByPath(files).filter(([path]) => BINARY.test(path));
  for (const [path, bytes] of linked)
    files.set(path, (isForInspector ? stripDebugInfo : stripAsAsked)(bytes));

  const tag = tagOf(parts.slice(-3), [...files.keys()], stableSince);
  const info = infoFolderOf(files);
  const fields = (readText(files, `${info}/WHEEL`) ?? "")
    .split(/\r?\n/)
    .filter((line) => line && !line.startsWith("Tag:"));
  files.set(`${info}/WHEEL`, encodeText(`${[...fields, `Tag: ${tag}`].join("\n")}\n`));
  dropNanobindBackend(files, `${info}/METADATA`);
  const wheel = { name: `${[...parts.slice(0, -3), tag].join("-")}.whl`, bytes: resealWheel(files) };
  return { wheel, modules: linked.map(([path, bytes]) => moduleAt(path, bytes)) };
}
