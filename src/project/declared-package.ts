/** The package that a project declares in `pyproject.toml` or `setup.cfg`, for when no back end reads those. */

import type { Files } from "../base/files.ts";
import { readText, splitLines } from "../base/text.ts";
import type { OwnPackage } from "./own-extras.ts";
import { canonicalName } from "./package-names.ts";
import { readPyproject, type Table, tableOf, textsOf } from "./pyproject-tables.ts";

export interface DeclaredPackage extends OwnPackage {
  /** What the extras add, without what the package always requires. */
  addedBy(extras: string[]): string[];
}

/** Each value is a list of its lines. */
function readSetupCfg(files: Files): Map<string, Map<string, string[]>> {
  const sections = new Map<string, Map<string, string[]>>();
  let [section, lines] = [new Map<string, string[]>(), [] as string[]];
  for (const line of splitLines(readText(files, "setup.cfg") ?? "")) {
    const text = line.replace(/(^|\s)#.*|^\s*;.*/s, "").trim();
    const at = text.search(/[=:]/);
    if (/^\s/.test(line)) lines.push(text);
    else if (text.startsWith("[")) {
      section = new Map();
      sections.set(text.slice(1, -1), section);
    } else if (at > 0) {
      lines = [text.slice(at + 1).trim()];
      section.set(text.slice(0, at).trim(), lines);
    }
  }
  return sections;
}

/** setuptools divides a value of one line at its semicolons. One that starts with `file:` names no package. */
const requirementsIn = (lines: string[] = []): string[] =>
  (lines.length === 1 ? (lines[0]?.split(";") ?? []) : lines)
    .map((line) => line.trim())
    .filter((line) => line && !line.startsWith("file:"));

/** `builtName` is that of the wheel which bindlab builds, and may differ from the declared one. */
export function declaredPackage(files: Files, builtName?: string): DeclaredPackage {
  const project = tableOf(readPyproject(files).project);
  const cfg = readSetupCfg(files);
  const fromCfg = [...(cfg.get("options.extras_require") ?? [])];
  const table: Table = {
    ...Object.fromEntries(fromCfg.map(([name, lines]) => [name, requirementsIn(lines)])),
    ...tableOf(project["optional-dependencies"]),
  };
  const always = [
    ...textsOf(project.dependencies),
    ...requirementsIn(cfg.get("options")?.get("install_requires")),
  ];
  const addedBy = (extras: string[]) =>
    Object.entries(table).flatMap(([name, list]) =>
      extras.map(canonicalName).includes(canonicalName(name)) ? textsOf(list) : [],
    );
  return {
    names: textsOf([project.name ?? cfg.get("metadata")?.get("name")?.[0], builtName]).map(canonicalName),
    addedBy,
    requires: (extras) => [...always, ...addedBy(extras)],
  };
}
