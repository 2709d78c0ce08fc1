import { baseName, folderOf, foldersOf, isCpp, isWithin, normalizePath } from "../base/files.ts";
import { decodeText, readText } from "../base/text.ts";
import { isTest, SCRIPT } from "../project/file-roles.ts";
import type { Project } from "../project/project.ts";
import { importNameOf, importRoots } from "../project/python-layout.ts";
import { importsInCpp } from "./cpp-imports.ts";
import { type Import, importsInPython } from "./python-imports.ts";

/** Where a run starts: a script, pytest with its arguments, code at a prompt, or the import of some modules. */
export type Entry = { script: string } | { pytest: string[] } | { source: string } | { modules: string[] };

const join = (...parts: string[]): string => normalizePath(parts.join("/"));

// File contents are never changed in place, and most files are the same from one run to the next.
const scanned = new WeakMap<Uint8Array, string[]>();

/** A caster imports NumPy only when it returns an array, so none of these is sure to be needed. */
function importsOfExtensions({ files, modules }: Project): Import[] {
  if (modules.length === 0) return [];
  return [...files]
    .filter(([file]) => isCpp(file))
    .flatMap(([file, bytes]) => {
      const found = scanned.get(bytes) ?? importsInCpp(decodeText(bytes));
      scanned.set(bytes, found);
      return found.map((module) => ({ module, optional: true, file }));
    });
}

function testFiles({ files }: Project, args: string[]): string[] {
  const python = [...files.keys()].filter((path) => path.endsWith(".py"));
  const named = args
    .map((argument) => normalizePath(argument.replace(/::.*/, "")))
    .filter((path) => python.some((file) => isWithin(file, path)));
  // After an option, a path may be what the option leaves out.
  const narrows =
    named.length > 0 && !args.some((argument) => /^(--ignore|--deselect|-k$|-m$)/.test(argument));
  const isCollected = (file: string) =>
    named.includes(file) || (isTest(file) && (!narrows || named.some((path) => isWithin(file, path))));
  return python.filter((file) => isCollected(file) || baseName(file) === "conftest.py");
}

/** Follows imports through the project's Python files, and collects those that lead out of it. */
class Walk {
  readonly outside: Import[] = [];
  /** Whether each file was reached only by optional imports. */
  private readonly visited = new Map<string, boolean>();
  private readonly roots: string[];
  private readonly otherFolders: string[];
  private readonly extensions: string[];

  constructor(
    private readonly project: Project,
    scriptFolders: string[],
  ) {
    const { files, modules } = project;
    this.roots = [...scriptFolders, ...importRoots(files)];
    const folders = [...files.keys()].filter((path) => path.endsWith(".py")).flatMap(foldersOf);
    this.otherFolders = [...new Set(folders)].filter((folder) => !files.has(`${folder}/__init__.py`));
    this.extensions = modules.map((module) => importNameOf(files, module));
  }

  visit(file: string, optional: boolean): void {
    const before = this.visited.get(file);
    if (before === false || before === optional) return;
    this.visited.set(file, optional);
    for (const found of importsInPython(readText(this.project.files, file) ?? "")) {
      this.follow({ ...found, file, optional: optional || found.optional });
    }
  }

  follow(found: Import): void {
    const [, dots = "", name = ""] = /^(\.*)(.*)$/.exec(found.module) ?? [];
    if (dots) {
      const folder = join(folderOf(found.file ?? ""), "../".repeat(dots.length - 1));
      this.enter(folder, "", found.optional);
      this.enter(folder, name, found.optional);
      return;
    }
    if (this.roots.some((root) => this.enter(root, name, found.optional))) return;
    if (this.extensions.includes(name.split(".")[0] ?? "")) return;
    // pytest puts a test's folder on the path, and so may the code itself.
    const elsewhere = this.otherFolders.filter((folder) => this.enter(folder, name, true));
    if (found.file !== undefined && elsewhere.includes(folderOf(found.file))) return;
    this.outside.push({ ...found, optional: found.optional || elsewhere.length > 0 });
  }

  /** Visits each file that importing `module` from `root` runs, and gives whether there was any. */
  private enter(root: string, module: string, optional: boolean): boolean {
    const path = module.replaceAll(".", "/");
    const files = [...foldersOf(path), path]
      .flatMap((stem) => [join(root, stem, "__init__.py"), join(root, `${stem}.py`)])
      .filter((file) => this.project.files.has(file));
    for (const file of files) this.visit(file, optional);
    return files.length > 0;
  }
}

/** What a run may import that the project itself does not have. */
export function importsFrom(project: Project, entry: Entry): Import[] {
  const walk = new Walk(project, "script" in entry ? [folderOf(entry.script)] : []);
  const maybe = (module: string) => walk.follow({ module, optional: true });
  if ("script" in entry) walk.visit(entry.script, false);
  // pytest may skip a file, and goes on to report one that it cannot import.
  else if ("pytest" in entry) for (const file of testFiles(project, entry.pytest)) walk.visit(file, true);
  else if ("modules" in entry) entry.modules.forEach(maybe);
  else for (const { module } of importsInPython(entry.source)) maybe(module);
  if (!("source" in entry)) for (const found of importsOfExtensions(project)) walk.follow(found);
  return walk.outside;
}

export const importsOfScriptAndTests = (project: Project): Import[] => [
  ...importsFrom(project, { script: SCRIPT }),
  ...importsFrom(project, { pytest: [] }),
];
