import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { digestOf } from "../base/digest.ts";
import { type Files, sortedByPath } from "../base/files.ts";
import type { SdkManifest, SdkPart } from "../base/host.ts";
import { decodeText, encodeText } from "../base/text.ts";
import { writeZip } from "../base/zip.ts";
import { fileIn, moved, readTree, writeTree } from "../node/files/trees.ts";
import { inPackage, ROOT, SDK_FOLDER, WORK_FOLDER } from "../node/host/folders.ts";
import { BUILT_IN, LIBRARIES } from "../project/releases.ts";
import { archivePath } from "../runtime/paths.ts";
import type { Compiler } from "../toolchain/compiler.ts";
import {
  makeShippedLayers,
  makeShippedObject,
  recipeOf,
  type ShippedPart,
} from "../toolchain/precompiled/shipped.ts";
import { sysroot } from "../toolchain/sysroot.ts";
import { loadLlvm } from "../toolchain/wasm-compiler.ts";
import { describeCppApi } from "./cpp-api.ts";
import { collectHeaders } from "./headers.ts";
import { buildLibraries } from "./libraries.ts";
import { memoized } from "./memo.ts";
import { sdkNotices } from "./notices.ts";
import { readPackageFacts } from "./package-facts.ts";
import { readPyodideFacts, standardLibrary, withBytecode } from "./pyodide-facts.ts";
import { loadPypiPackages } from "./pypi.ts";

const PYTEST_PACKAGES = ["pytest", "pluggy", "iniconfig", "packaging", "pygments", "pytest_xdist", "execnet"];

const npmVersion = (name: string): string =>
  JSON.parse(readFileSync(inPackage(`${name}/package.json`), "utf8")).version;
const json = (value: unknown): Uint8Array => encodeText(JSON.stringify(value, undefined, 2));

function emscriptenVersion(headers: Files): string {
  const header = decodeText(fileIn(headers, `${sysroot.system}/emscripten/version.h`));
  return ["major", "minor", "tiny"]
    .map((part) => new RegExp(`_${part}__ (\\d+)`, "i").exec(header)?.[1])
    .join(".");
}

/** Writes the SDK from the pinned packages. Slow steps are skipped when their inputs have not changed. */
export async function assembleSdk(): Promise<void> {
  const pypi = await loadPypiPackages();
  const bumped = LIBRARIES.find((library) => pypi(library).version !== BUILT_IN[library]);
  if (bumped) throw new Error(`${bumped} is now ${pypi(bumped).version}: update src/project/releases.ts.`);
  const facts = await readPyodideFacts();
  const clang = readFileSync(inPackage("@yowasp/clang/gen/llvm.core.wasm"));
  const headers = collectHeaders(pypi, facts);
  const libraries = await buildLibraries(clang, headers, pypi("nanobind").files, facts);
  const addOns = moved(readTree(join(ROOT, "wasm/include")), "", `${sysroot.addOns}/`);
  const eigen = moved(pypi("cmeel_eigen").files, "cmeel.prefix/include/eigen3/", `${sysroot.eigen}/`);
  const pytest: Files = new Map(PYTEST_PACKAGES.flatMap((name) => [...pypi(name).files]));
  const stubgen = moved(pypi("nanobind").files, "nanobind/", "nanobind/", (path) =>
    /^(__init__|stubgen)\.py$/.test(path),
  );
  const runner = moved(readTree(join(ROOT, "python")), "", "", (path) =>
    /^(_bindlab|cppimport)\/.*\.py$/.test(path),
  );
  const root: Files = new Map(sortedByPath([...headers, ...addOns, ...libraries]));
  const fromPyodide = (name: SdkPart) => readFileSync(inPackage(`pyodide/${name}`));
  let llvm: ReturnType<typeof loadLlvm> | undefined;
  const compiler: Compiler = {
    id: "",
    async run(command, files, options) {
      llvm ??= loadLlvm(clang, root);
      return (await llvm)(command, files, options?.overlays);
    },
  };
  // The probe's objects are no input of a header, and they change often.
  const rootHeaders = new Map([...root].filter(([path]) => !/^(probe|nanobind)\/[^/]+\.(o|txt)$/.test(path)));
  const precompile = (library: string, part: ShippedPart) =>
    memoized(`Precompiling ${library}'s headers`, [clang, rootHeaders, recipeOf(part)], () =>
      makeShippedLayers(compiler, part),
    );
  const pybind11Layers = await precompile("pybind11", "precompiled-pybind11.zip");

  const parts: Record<SdkPart, Uint8Array> = {
    "clang.wasm": clang,
    "sysroot.zip": writeZip(root, { compress: false }),
    "eigen.zip": writeZip(eigen, { compress: false }),
    "precompiled.zip": await precompile("nanobind", "precompiled.zip"),
    "precompiled-pybind11.zip": pybind11Layers,
    "pybind11.o": await memoized(
      "Compiling pybind11",
      [clang, pybind11Layers, recipeOf("precompiled-pybind11.zip")],
      () => makeShippedObject(compiler, pybind11Layers),
    ),
    "pyodide.asm.wasm": fromPyodide("pyodide.asm.wasm"),
    "pyodide.asm.mjs": fromPyodide("pyodide.asm.mjs"),
    "pyodide-lock.json": fromPyodide("pyodide-lock.json"),
    "python_stdlib.zip": await standardLibrary(facts),
    "runner.zip": await withBytecode(archivePath("runner.zip"), runner),
    // pytest needs few of Pygments' many lexers and styles.
    "pytest.zip": await withBytecode(
      archivePath("pytest.zip"),
      pytest,
      (path) => !/^pygments\/(styles|lexers)\/(?!__|_mapping|python|diff)/.test(path),
    ),
    "stubgen.zip": await withBytecode(archivePath("stubgen.zip"), stubgen),
    "micropip.zip": await withBytecode(archivePath("micropip.zip"), pypi("micropip").files),
    "clang-format.wasm": readFileSync(inPackage("@wasm-fmt/clang-format/clang-format.wasm")),
    "binaryen.mjs": readFileSync(inPackage("binaryen/index.js")),
    "cpp-api.json": await describeCppApi(clang, headers),
  };
  const versions = {
    bindlab: JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).version,
    nanobind: pypi("nanobind").version,
    pybind11: pypi("pybind11").version,
    Eigen: pypi("cmeel_eigen").version,
    Python: facts.version,
    Pyodide: npmVersion("pyodide"),
    Clang: npmVersion("@yowasp/clang"),
    Emscripten: emscriptenVersion(headers),
  };
  const digests = Object.fromEntries(Object.entries(parts).map(([name, bytes]) => [name, digestOf(bytes)]));
  const python = await readPackageFacts(pypi, PYTEST_PACKAGES);
  const manifest: SdkManifest = { versions, digests: digests as SdkManifest["digests"], python };
  const notices = sdkNotices(versions, pypi, ["nanobind", "pybind11", "micropip", ...PYTEST_PACKAGES]);

  rmSync(SDK_FOLDER, { recursive: true, force: true });
  writeTree(
    SDK_FOLDER,
    new Map([...Object.entries(parts), ["notices.json", json(notices)], ["manifest.json", json(manifest)]]),
  );
  // For mypy, which checks the runner against the same pytest, stubgen and micropip that it ships with.
  writeTree(join(WORK_FOLDER, "typed"), new Map([...pytest, ...stubgen, ...pypi("micropip").files]));
}
