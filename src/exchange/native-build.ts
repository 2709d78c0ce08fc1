import { stringify } from "smol-toml";
import { baseName, folderOf, isCpp } from "../base/files.ts";
import { decodeText } from "../base/text.ts";
import { tokenize } from "../project/cpp-tokens.ts";
import { distinct, type ModuleDeclaration } from "../project/find-modules.ts";
import type { Project } from "../project/project.ts";
import { importNameOf, installedPath, shippedFiles } from "../project/python-layout.ts";
import { isCheckout, type Library } from "../project/releases.ts";
import { usesEigen } from "../project/uses-eigen.ts";
import { ADD_ON_FOLDER, addOnHeadersOf } from "./native-add-ons.ts";
import { fill, type Row } from "./template.ts";
import cmakeLists from "./templates/CMakeLists.txt.in?raw";
import pyproject from "./templates/pyproject.toml.in?raw";

const PYBIND11_STUBGEN = "pybind11-stubgen==3.0.0";
const EIGEN_IN_WHEEL = "cmeel.prefix/include/eigen3";

/** What an extension gets from bindlab by including a header, and has to link natively. */
const SYSTEM_LIBRARIES = [
  { header: "zlib.h", package: "ZLIB", target: "ZLIB::ZLIB" },
  { header: "bzlib.h", package: "BZip2", target: "BZip2::BZip2" },
  { header: "sqlite3.h", package: "SQLite3", target: "SQLite::SQLite3" },
  { header: "omp.h", package: "OpenMP", target: "OpenMP::OpenMP_CXX" },
];

/** A library that `bindlab init` starts is edited by hand, so its build names its package and not each file. */
export type Purpose = "export" | "run" | { package: string };

const isStarted = (purpose: Purpose): purpose is { package: string } => typeof purpose !== "string";

const listsOf = (purpose: Purpose): Record<string, Row[]> =>
  isStarted(purpose) ? { started: [purpose], file: [] } : { exported: [{}] };

const cmakeString = (text: string): string => `"${text.replace(/[\\"$@]/g, "\\$&")}"`;
const tomlString = (text: string): string => stringify({ text }).slice("text = ".length).trimEnd();

/** Even inside quotes, CMake reads these as list syntax or copies them unescaped into the scripts it writes. */
const confusesCmake = (path: string): boolean => /[;$"[\]]/.test(path.replace(/\[([^[\]]*)\]/g, "$1"));

/** Bare, a name could be one of a command's keywords, or start with the `~` that CMake takes for a home folder. */
const inside = (path: string): string => (path ? `./${path}` : ".");

const librariesOf = ({ modules }: Project): Library[] =>
  [...new Set(modules.map(({ library }) => library))].sort();

// A project defines these to build for WebAssembly. A native compiler has its own, and fails with a second definition.
const PLATFORM_MACRO = /^(FE_(DIVBYZERO|INEXACT|INVALID|OVERFLOW|UNDERFLOW)|__(S?SSE[\d_]*|AVX2?)__)$/;

function macrosOf({ settings }: Project): { name: string; value: string }[] {
  return settings.defines.map((define) => {
    const [name = "", ...value] = define.split("=");
    return { name, value: value.length > 0 ? value.join("=") : "1" };
  });
}

/** The extension's file has to bear its real name, which a macro may stand for. */
function withExpandedName(project: Project, module: ModuleDeclaration): ModuleDeclaration {
  const inCode = [...project.files]
    .filter(([path]) => path === module.source || (isCpp(path) && !project.sources.includes(path)))
    .flatMap(([, bytes]) => {
      const words = tokenize(decodeText(bytes)).map(({ text }) => text);
      return words.filter(
        (_, at) => words[at - 1] === module.name && words[at - 2] === "define" && words[at - 3] === "#",
      );
    });
  const value = macrosOf(project).findLast(({ name }) => name === module.name)?.value ?? inCode[0];
  return value && /^[A-Za-z_]\w*$/.test(value) ? { ...module, name: value } : module;
}

function modulesOf(project: Project) {
  const rows = distinct(project.modules).map((declared) => {
    const module = withExpandedName(project, declared);
    const importName = importNameOf(project.files, module);
    const { name, library, source } = module;
    return { name, library, source, importName, folder: inside(folderOf(importName.replaceAll(".", "/"))) };
  });
  // Two macros may stand for one name.
  return [...new Map(rows.map((row) => [row.importName, row])).values()];
}

function systemLibrariesOf({ files }: Project): Row[] {
  const code = [...files].filter(([path]) => isCpp(path));
  const included = code.flatMap(
    ([, bytes]) => decodeText(bytes).match(/(?<=#\s{0,9}include\s{0,9}[<"])\w+\.h/g) ?? [],
  );
  return SYSTEM_LIBRARIES.filter(
    ({ header }) => included.includes(header) && !code.some(([path]) => baseName(path) === header),
  );
}

export function cmakeListsOf(project: Project, purpose: Purpose): string {
  const { files, settings, sources, includeFolders } = project;
  const modules = modulesOf(project);
  const shipped = shippedFiles(files);
  const installed = [...files]
    .filter(([path, bytes]) => shipped.get(installedPath(files, path)) === bytes)
    .map(([path]) => path);
  // The name goes into an install script, and one that Python cannot import has no stub anyway.
  const needsStub = (parts: string[]) =>
    parts.every((part) => /^[\p{L}\d_]+$/u.test(part)) &&
    ![".pyi", "/__init__.pyi"].some((ending) => shipped.has(parts.join("/") + ending));
  const rows = (paths: string[]) => paths.map((path) => ({ path }));
  const ownRows = (paths: string[]) => rows(paths.map(inside));
  const lists = {
    project: [{ name: project.name, std: settings.std, optimize: settings.optimize }],
    unusable: rows([...sources, ...includeFolders, ...installed].filter(confusesCmake)),
    library: librariesOf(project).map((name) => ({ name })),
    define: macrosOf(project).filter(({ name }) => !PLATFORM_MACRO.test(name)),
    standIn: macrosOf(project).filter(({ name }) => PLATFORM_MACRO.test(name)),
    include: ownRows(includeFolders),
    addOns: rows(Object.keys(addOnHeadersOf(project)).length > 0 ? [ADD_ON_FOLDER] : []),
    eigen: rows(usesEigen(files) ? [EIGEN_IN_WHEEL] : []),
    system: systemLibrariesOf(project),
    shared: ownRows(sources.filter((path) => !modules.some(({ source }) => source === path))),
    upperCase: ownRows(sources.filter((path) => !/\.[a-z]+$/.test(baseName(path)))),
    module: modules,
    file: installed.map((path) => ({
      path: inside(path),
      folder: inside(folderOf(installedPath(files, path))),
    })),
    scriptedStub: isStarted(purpose) ? modules : [],
    stub: modules.filter(
      ({ library, importName }) =>
        purpose === "export" && library === "nanobind" && needsStub(importName.split(".")),
    ),
  };
  return fill(cmakeLists, { ...lists, ...listsOf(purpose) }, cmakeString).replace(/\n{3,}/g, "\n\n");
}

export function pyprojectOf(project: Project, versions: Record<string, string>, purpose: Purpose): string {
  const { version, packages } = project.settings;
  const pinned = (library: Library) => {
    const wanted = project.settings[library] ?? versions[library];
    return wanted && !isCheckout(wanted) ? `${library}==${wanted}` : library;
  };
  const lists = {
    project: [{ name: project.name, version }],
    library: librariesOf(project).map((name) => ({ requirement: pinned(name) })),
    stubgen:
      isStarted(purpose) && librariesOf(project).includes("pybind11")
        ? [{ requirement: PYBIND11_STUBGEN }]
        : [],
    eigen: usesEigen(project.files) ? [{ requirement: `cmeel-eigen==${versions.Eigen}` }] : [],
    package: packages.map((requirement) => ({ requirement })),
  };
  return fill(pyproject, { ...lists, ...listsOf(purpose) }, tomlString);
}
