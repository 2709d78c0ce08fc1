import { closest } from "fastest-levenshtein";
import { parse, TomlError } from "smol-toml";
import * as v from "valibot";
import { type Files, normalizePath } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import { readText, splitLines } from "../base/text.ts";
import { configSettingsTable } from "./config-settings.ts";
import { PASTED, pastedCharactersIn } from "./pasted-text.ts";
import { asVersion, isCheckout } from "./releases.ts";

export const SETTINGS_FILE = "bindlab.toml";
export const STANDARDS = ["17", "20", "23"] as const;
export const OPTIMIZE_LEVELS = ["0", "1", "2", "3", "s", "z"] as const;
export const BUILD_KINDS = ["quick", "full"] as const;
const FORMAT = 1;

const NAME = "[A-Za-z0-9](?:[\\w.-]*[A-Za-z0-9])?";
const NUMBER = "(?:0|[1-9]\\d*)";
// PEP 440 in its normal form, which is the only one a wheel's file name may hold.
const VERSION = `${NUMBER}(?:\\.${NUMBER})*(?:(?:a|b|rc)${NUMBER})?(?:\\.post${NUMBER})?(?:\\.dev${NUMBER})?(?:\\+[a-z\\d]+(?:\\.[a-z\\d]+)*)?`;

const matching = (pattern: string) => v.pipe(v.string(), v.regex(new RegExp(`^${pattern}$`)));

/** Takes `20`, `"20"` and `"c++20"` alike. */
const choice = <const T extends readonly string[]>(prefix: RegExp, options: T) =>
  v.pipe(
    v.union([v.string(), v.number()]),
    v.transform((value) => String(value).replace(prefix, "")),
    v.picklist(options),
  );

const define = matching("[A-Za-z_]\\w*(?:\\([\\w, .]*\\))?(?:=.*)?");
export const isDefine = (text: string): boolean => v.is(define, text);
const defineTable = v.pipe(
  v.custom<unknown>((value) => !Array.isArray(value)),
  v.record(v.string(), v.union([v.string(), v.number(), v.boolean()])),
  v.transform((table) =>
    Object.entries(table).map(([name, value]) => `${name}=${typeof value === "boolean" ? +value : value}`),
  ),
  v.array(define),
);

const innerPath = v.pipe(
  v.string(),
  v.transform((path) => path.replaceAll("\\", "/")),
  v.check((path) => !/^(\/|[a-z]:)/i.test(path) && !path.split("/").includes("..")),
  v.transform(normalizePath),
);

const release = v.pipe(
  v.string(),
  v.check((text) => !!asVersion(text) || isCheckout(text)),
  v.transform((text) => asVersion(text) ?? text),
);

const filled = v.pipe(v.string(), v.regex(/\S/));
const acceptedEntry = v.strictObject({ holder: filled, summary: v.optional(filled), reason: filled });

const schema = v.object({
  format: v.optional(v.literal(FORMAT), FORMAT),
  name: v.optional(matching(NAME)),
  version: v.optional(matching(VERSION), "0.1.0"),
  std: v.optional(choice(/^c\+\+/i, STANDARDS), "17"),
  optimize: v.optional(choice(/^-?O/, OPTIMIZE_LEVELS), "s"),
  build: v.optional(v.picklist(BUILD_KINDS), "quick"),
  simd: v.optional(v.boolean(), false),
  defines: v.optional(v.union([v.array(define), defineTable]), []),
  include: v.optional(v.array(innerPath)),
  sources: v.optional(v.array(innerPath)),
  packages: v.optional(v.array(matching(`${NAME}(?: *[[(<>=!~;].*)?`)), []),
  nanobind: v.optional(release),
  pybind11: v.optional(release),
  "config-settings": v.optional(configSettingsTable),
  accepted: v.optional(v.array(acceptedEntry), []),
});

export type Settings = v.InferOutput<typeof schema>;
type Key = keyof Settings;

const EXPECTED: Record<Key, string> = {
  format: `${FORMAT}`,
  name: 'a package name such as "my-extension"',
  version: 'a version in quotes, such as "1.0.0" or "2.0rc1"',
  std: '"c++17", "c++20" or "c++23"',
  optimize: '"O0", "O1", "O2", "O3", "Os" or "Oz"',
  build: '"quick" or "full"',
  simd: "true or false",
  defines: 'a list of macros such as ["NDEBUG", "SIZE=4"]',
  include: 'a list of folders inside the project, such as ["include"]',
  sources: 'a list of files, folders or patterns inside the project, such as ["src/*.cpp"]',
  packages: 'a list of requirements such as ["numpy>=2"]',
  nanobind: 'a version in quotes, such as "2.7.0", or the path of a checkout, such as "../nanobind"',
  pybind11: 'a version in quotes, such as "2.13.6", or the path of a checkout, such as "../pybind11"',
  "config-settings": 'a table of what -C gives, such as { "cmake.args" = ["-DFAST=ON"] }',
  accepted: 'tables under [[accepted]], each with a "holder", a "reason" and perhaps a "summary"',
};

export const SETTING_NAMES = Object.keys(EXPECTED);

function parseToml(text: string): Record<string, unknown> {
  try {
    return parse(splitLines(text).join("\n"));
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const [reason = ""] = error.message.split("\n");
    const line = splitLines(text)[error.line - 1] ?? "";
    const cause = line.startsWith("```")
      ? ". Take out the ``` lines, which belong to the page that it was copied from."
      : pastedCharactersIn(line, "python").length > 0
        ? `. This line has ${PASTED}.`
        : "";
    throw new ProjectError(reason + cause, SETTINGS_FILE, error.line);
  }
}

const keyOn = (line: string): string | undefined => /^[\s[]*["']?([^"'=[\].\s]+)/.exec(line)?.[1];

/** The line that sets a top-level key, from 1. */
export function lineOfSetting(text: string, key: string): number | undefined {
  return splitLines(text).findIndex((line) => keyOn(line) === key) + 1 || undefined;
}

function faultOfEntry({ input }: v.BaseIssue<unknown>, key: string): string {
  const keys = Object.keys(acceptedEntry.entries);
  if (!keys.includes(key))
    return `has the unknown key "${key}". Did you mean "${closest(key.toLowerCase(), keys)}"?`;
  if (input !== undefined)
    return `must have some text in quotes as its "${key}", not ${JSON.stringify(input)}.`;
  return key === "holder"
    ? 'has no "holder". bindlab inspect --entries prints the entry for each finding.'
    : `has no "${key}".`;
}

/** Names the key at fault in an entry of `accepted`, at the line of that key or else of the entry. */
function problemOfEntry(text: string, issues: v.BaseIssue<unknown>[]): ProjectError | undefined {
  const index = issues[0]?.path?.[1]?.key;
  const own = issues.filter(({ path }) => path?.[1]?.key === index);
  // A misspelt key is also reported as a missing one, which would hide the cause.
  const issue = own.find(({ expected }) => expected === "never") ?? own[0];
  const key = issue?.path?.[2]?.key;
  if (!issue || typeof index !== "number" || typeof key !== "string") return undefined;
  const keys = splitLines(text).map(keyOn);
  const [start, end] = keys.flatMap((each, at) => (each === "accepted" ? at : [])).slice(index);
  const line = start === undefined ? undefined : start + Math.max(0, keys.slice(start, end).indexOf(key)) + 1;
  return new ProjectError(
    `Entry ${index + 1} of [[accepted]] ${faultOfEntry(issue, key)}`,
    SETTINGS_FILE,
    line,
  );
}

export function readSettings(files: Files): Settings {
  const text = readText(files, SETTINGS_FILE) ?? "";
  const table = parseToml(text);
  const problem = (key: string, message: string) =>
    new ProjectError(message, SETTINGS_FILE, lineOfSetting(text, key));

  if (typeof table.format === "number" && table.format > FORMAT) {
    throw problem("format", `Format ${table.format} needs a newer bindlab; this one reads format ${FORMAT}.`);
  }
  const unknown = Object.keys(table).find((key) => !Object.hasOwn(EXPECTED, key));
  if (unknown !== undefined) {
    const nearest = closest(unknown.toLowerCase(), SETTING_NAMES);
    throw problem(unknown, `Unknown key "${unknown}". Did you mean "${nearest}"?`);
  }
  const result = v.safeParse(schema, table);
  if (result.success) return result.output;
  const key = result.issues[0].path?.[0].key as Key;
  throw (
    (key === "accepted" && problemOfEntry(text, result.issues)) ||
    problem(key, `"${key}" must be ${EXPECTED[key]}, not ${JSON.stringify(table[key])}.`)
  );
}
