import picomatch from "picomatch/posix";
import { applyCppimport, type CppimportNote } from "./cppimport.ts";
import { withBlankedBlocks } from "./cppimport-blocks.ts";
import { checkPaths, type Files, isSource, isWithin, sortedByPath, withoutSkipped } from "./files.ts";
import { findModules, type ModuleDeclaration } from "./find-modules.ts";
import { ProjectError } from "./problem.ts";
import { importNameOf, shippedFiles } from "./python-layout.ts";
import { lineOfSetting, readSettings, SETTINGS_FILE, type Settings } from "./settings.ts";
import { readText, withReadableCode } from "./text.ts";
import { findWheels } from "./wheels.ts";

export interface Project {
  /** The distribution's name. */
  name: string;
  files: Files;
  settings: Settings;
  sources: string[];
  includeFolders: string[];
  /** None, and no sources either, in a project that only uses packages. */
  modules: ModuleDeclaration[];
  wheels: string[];
  cppimportNotes: CppimportNote[];
}

function settingProblem(files: Files, key: keyof Settings, message: string): ProjectError {
  return new ProjectError(message, SETTINGS_FILE, lineOfSetting(readText(files, SETTINGS_FILE) ?? "", key));
}

function selectSources(files: Files, patterns: string[] | undefined): string[] {
  const all = [...files.keys()].filter(isSource);
  if (!patterns) return all;
  if (patterns.length === 0) {
    throw settingProblem(files, "sources", '"sources" is empty. Leave it out to build every source.');
  }
  const selected = patterns.flatMap((pattern) => {
    const matches = all.filter((path) => isWithin(path, pattern) || picomatch.isMatch(path, pattern));
    if (matches.length > 0) return matches;
    throw settingProblem(files, "sources", `"${pattern}" matches no C or C++ source in the project.`);
  });
  return [...new Set(selected)];
}

function selectIncludeFolders(files: Files, folders: string[] | undefined): string[] {
  const exists = (folder: string) =>
    [...files.keys()].some((path) => path !== folder && isWithin(path, folder));
  if (!folders) return ["include"].filter(exists);
  const missing = folders.find((folder) => !exists(folder));
  if (missing === undefined) return folders;
  throw settingProblem(files, "include", `The project has no files in a folder "${missing}".`);
}

function checkModuleNames(files: Files, modules: ModuleDeclaration[]): void {
  const shipped = shippedFiles(files);
  const seen = new Map<string, ModuleDeclaration>();
  for (const module of modules) {
    const name = importNameOf(files, module);
    const problem = (message: string) => new ProjectError(message, module.source, module.line);
    // Within one file, the preprocessor may be choosing between two declarations.
    const twin = seen.get(name);
    if (twin && twin.source !== module.source) {
      throw problem(`The module "${name}" is also defined in ${twin.source}. Give each its own name.`);
    }
    seen.set(name, module);
    const stem = name.replaceAll(".", "/");
    const rival = [`${stem}.py`, `${stem}/__init__.py`].find((path) => shipped.has(path) || files.has(path));
    if (rival)
      throw problem(`The module "${name}" has the same import name as ${rival}. Rename one of them.`);
  }
}

/** Checks a set of files and works out what to build. Throws a `ProjectError` that names the cause. */
export function loadProject(given: Files): Project {
  checkPaths(given.keys());
  const files = withReadableCode(new Map(sortedByPath(withoutSkipped(given))));
  const written = readSettings(files);
  const { settings, sources, includeFolders, cppimportNotes } = applyCppimport(files, {
    settings: written,
    sources: selectSources(files, written.sources),
    includeFolders: selectIncludeFolders(files, written.include),
  });
  const code = withBlankedBlocks(files);
  const modules = sources.flatMap((source) => findModules(source, readText(code, source) ?? ""));
  const [first] = modules;
  const wheels = findWheels(files);
  if (!first && wheels.length + settings.packages.length === 0) {
    const where = sources.length > 0 ? `none of ${sources.join(", ")} has one` : "there is no .cpp file";
    throw new ProjectError(`No module to build: a source needs NB_MODULE or PYBIND11_MODULE, and ${where}.`);
  }
  checkModuleNames(files, modules);
  const [topName = ""] = (first ? importNameOf(files, first) : "project").split(".");
  return {
    name: settings.name ?? (topName.replace(/\W/g, "").replace(/^_+|_+$/g, "") || "extension"),
    files,
    settings,
    sources: first ? sources : [],
    includeFolders,
    modules,
    wheels,
    cppimportNotes,
  };
}

/** For what makes sense only with an extension of the project's own, such as its wheel. */
export function checkHasModule(project: Project, action: string): void {
  if (project.modules.length > 0) return;
  throw new ProjectError(
    `There is nothing to ${action}: the project only uses packages, and no source has NB_MODULE or PYBIND11_MODULE.`,
  );
}
