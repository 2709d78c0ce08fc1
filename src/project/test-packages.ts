/** What a project says that its tests need. */

import { parse } from "smol-toml";
import { type Files, normalizePath } from "../base/files.ts";
import { readText } from "../base/text.ts";

const TEST_GROUPS = ["test", "tests", "testing"];

type Table = Record<string, unknown>;

const tableOf = (value: unknown): Table =>
  typeof value === "object" && value !== null ? (value as Table) : {};
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const textsOf = (value: unknown): string[] => listOf(value).filter((each) => typeof each === "string");
const sameName = (name: string): string => name.replace(/[-_.]+/g, "-").toLowerCase();

/** cibuildwheel takes a list, or the words of a shell. */
const wordsOf = (value: unknown): string[] =>
  typeof value === "string"
    ? (value.match(/"[^"]*"|'[^']*'|\S+/g) ?? []).map((word) => word.replace(/^(["'])(.*)\1$/, "$2"))
    : textsOf(value);

function readPyproject(files: Files): Table {
  try {
    return parse(readText(files, "pyproject.toml") ?? "");
  } catch {
    // pytest reads it too, and says what is wrong.
    return {};
  }
}

/** The table `[tool.pytest]` of `pyproject.toml`. */
export const pytestSettingsIn = (files: Files): unknown => tableOf(readPyproject(files).tool).pytest;

function fromGroups(groups: Table, wanted: string[]): string[] {
  const names = new Set(wanted.map(sameName));
  const found: string[] = [];
  // A Set's iterator also visits what is added on the way.
  for (const name of names) {
    const [, entries] = Object.entries(groups).find(([each]) => sameName(each) === name) ?? [];
    found.push(...textsOf(entries));
    for (const entry of listOf(entries)) {
      const included = tableOf(entry)["include-group"];
      if (typeof included === "string") names.add(sameName(included));
    }
  }
  return found;
}

/** pip's arguments, of which only requirements and `-r FILE` mean anything here. */
function fromArguments(words: string[], files: Files, seen: string[] = []): string[] {
  return words.flatMap((word, at) => {
    const named = words[at - 1] === "-r" ? word : /^-r\s*(\S+)$/.exec(word)?.[1];
    if (named === undefined)
      return word.startsWith("-") || words[at - 1]?.match(/^-\S*$/)?.[0] === "-c" ? [] : [word];
    const folder = seen.at(-1)?.replace(/[^/]*$/, "") ?? "";
    const path = normalizePath(folder + named.replace(/^\{(project|package)\}\//, ""));
    if (seen.includes(path)) return [];
    const lines = (readText(files, path) ?? "").replace(/\\\r?\n/g, " ").split("\n");
    const entries = lines.map((line) => line.replace(/(^|\s)(#|--hash).*/s, "").trim()).filter(Boolean);
    return fromArguments(entries, files, [...seen, path]);
  });
}

/** `library` names the project's own wheel, whose metadata has the extras wherever they were declared. */
export function testPackagesOf(files: Files, library?: string): string[] {
  const pyproject = readPyproject(files);
  const general = tableOf(tableOf(pyproject.tool).cibuildwheel);
  const cibuildwheel = { ...general, ...tableOf(general.pyodide) };
  const extras = [...TEST_GROUPS, ...wordsOf(cibuildwheel["test-extras"]).flatMap((word) => word.split(","))];
  const groups = [...TEST_GROUPS, ...wordsOf(cibuildwheel["test-groups"])];
  return [
    ...(library
      ? [`${library}[${extras}]`]
      : fromGroups(tableOf(tableOf(pyproject.project)["optional-dependencies"]), extras)),
    ...fromGroups(tableOf(pyproject["dependency-groups"]), groups),
    ...fromArguments(wordsOf(cibuildwheel["test-requires"]), files),
  ];
}
