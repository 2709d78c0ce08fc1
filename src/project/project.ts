import {
  baseName,
  checkPaths,
  type Files,
  folderOf,
  isPython,
  isSource,
  isWithin,
  sortedByPath,
} from "../base/files.ts";
import { matchesGlob } from "../base/glob.ts";
import { checkLimits, LIMITS, sizesOf, tooMany } from "../base/limits.ts";
import { ProjectError } from "../base/problem.ts";
import { readText } from "../base/text.ts";
import { withBlankedBlocks } from "./cppimport/blocks.ts";
import { applyCppimport, type CppimportNote } from "./cppimport/configuration.ts";
import { isTest, withoutSkipped } from "./file-roles.ts";
import { distinct, findModules, type ModuleDeclaration } from "./find-modules.ts";
import { importNameOf, shippedFiles } from "./python-layout.ts";
import { type Guess, guessesIn, withReadableCode } from "./readable-code.ts";
import { type Pins, releasesOf } from "./releases.ts";
import { lineOfSetting, readSettings, SETTINGS_FILE, type Settings } from "./settings.ts";
import type { TestNeeds } from "./test-packages.ts";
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
  /** Of the libraries that its sources use. */
  releases: Pins;
  wheels: string[];
  /** The name of the wheel that was built from it. A run goes on without what that requires, if it has to. */
  library?: string;
  /** Its names for which no wheel is installed. A requirement of one is met by the project, and never by an index. */
  otherNames?: string[];
  testNeeds?: TestNeeds;
  /** Where pytest looks for tests if neither its arguments nor its settings say. */
  testPaths?: string[];
  cppimportNotes: CppimportNote[];
  guesses: Guess[];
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
    const matches = all.filter((path) => isWithin(path, pattern) || matchesGlob(path, pattern));
    if (matches.length > 0) return matches;
    const syntax = /\(|\.\./.test(pattern) ? " A pattern can use *, **, ?, [a-z] and {a,b}." : "";
    throw settingProblem(
      files,
      "sources",
      `"${pattern}" matches no C or C++ source in the project.${syntax}`,
    );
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
  for (const module of distinct(modules)) {
    const name = importNameOf(files, module);
    const problem = (message: string) => new ProjectError(message, module.source, module.line);
    const twin = seen.get(name);
    if (twin) {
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
  const saved = new Map(sortedByPath(withoutSkipped(given)));
  checkLimits(sizesOf(saved), "project", "The project");
  checkPaths(given.keys());
  const files = withReadableCode(saved);
  const written = readSettings(files);
  const { settings, sources, includeFolders, cppimportNotes } = applyCppimport(files, {
    settings: written,
    sources: selectSources(files, written.sources),
    includeFolders: selectIncludeFolders(files, written.include),
  });
  const code = withBlankedBlocks(files);
  const modules = sources.flatMap((source) => findModules(source, readText(code, source) ?? ""));
  if (modules.length > LIMITS.modules) throw tooMany("The project", LIMITS.modules, "modules");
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
    releases: first ? releasesOf(files, settings) : {},
    wheels,
    cppimportNotes,
    guesses: guessesIn(saved),
  };
}

export function tryLoad(files: Files): Project | ProjectError {
  try {
    return loadProject(files);
  } catch (error) {
    if (error instanceof ProjectError) return error;
    throw error;
  }
}

/** For what makes sense only with an extension of the project's own, such as its wheel. */
export function checkHasModule(project: Project, action: string): void {
  if (project.modules.length > 0) return;
  throw new ProjectError(
    `There is nothing to ${action}: the project only uses packages, and no source has NB_MODULE or PYBIND11_MODULE.`,
  );
}

export function missingScript({ files }: Project, script: string): ProjectError {
  const isLike = (path: string) => baseName(path).toLowerCase().startsWith(baseName(script).toLowerCase());
  const isScript = (path: string) => folderOf(path) === "" && isPython(path) && !isTest(path);
  const paths = [...files.keys()];
  const others = (paths.some(isLike) ? paths.filter(isLike) : paths.filter(isScript)).slice(0, 5);
  const near = others.length > 0 ? ` It has ${others.join(", ")}.` : "";
  return new ProjectError(`No script to run: the project has no ${script}.${near}`);
}
