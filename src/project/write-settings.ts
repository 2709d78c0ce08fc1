import { parse, stringify } from "smol-toml";
import { filesFromTexts } from "../base/text.ts";
import type { Library } from "./releases.ts";
import { readSettings, SETTINGS_FILE } from "./settings.ts";

type Key = "std" | "optimize" | "build" | "simd" | "defines" | "packages" | Library;
type Value = string | boolean | string[];

/** A `key = value` or a `[table]`, from its first character to its last. */
interface Statement {
  from: number;
  to: number;
  /** The top-level key that it sets or adds to. */
  key: string;
  inTable: boolean;
  /** Where the value starts, if the statement sets the whole key. */
  valueFrom?: number;
  innerComments: string[];
}

const TOKEN =
  /#[^\r\n]*|"""(?:\\[\s\S]|[^\\])*?"{3,5}|'''[\s\S]*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|[\w-]+|[\r\n]|\S/g;

const topKeyOf = (token: string): string => Object.keys(parse(`${token} = 0`))[0] ?? "";

/** The TOML library gives values but not their places. This takes text that is known to be valid. */
function statementsOf(toml: string): Statement[] {
  const groups: RegExpExecArray[][] = [[]];
  let depth = 0;
  for (const token of toml.matchAll(TOKEN)) {
    if (/^[[{]/.test(token[0])) depth++;
    if (/^[\]}]/.test(token[0])) depth--;
    if (depth === 0 && /^[\r\n#]/.test(token[0])) groups.push([]);
    else groups.at(-1)?.push(token);
  }
  let table: string | undefined;
  return groups.flatMap((tokens) => {
    const [first, last] = [tokens[0], tokens.at(-1)];
    if (!first || !last) return [];
    const texts = tokens.map(([text]) => text);
    if (first[0] === "[") table = topKeyOf(texts.find((text) => text !== "[") ?? "");
    return {
      from: first.index,
      to: last.index + last[0].length,
      key: table ?? topKeyOf(first[0]),
      inTable: table !== undefined,
      valueFrom: table === undefined && texts[1] === "=" ? tokens[2]?.index : undefined,
      innerComments: texts.filter((text) => text.startsWith("#")),
    };
  });
}

function literalOf(key: Key, value: Value): string {
  if (Array.isArray(value)) return `[${value.map((item) => literalOf(key, item)).join(", ")}]`;
  const prefix = key === "std" ? "c++" : key === "optimize" ? "O" : "";
  const written = typeof value === "string" && !value.startsWith(prefix) ? prefix + value : value;
  return stringify({ written }).slice("written = ".length).trimEnd();
}

const check = (toml: string) => readSettings(filesFromTexts({ [SETTINGS_FILE]: toml }));

/** A mistake in another key is no reason to refuse, but text that we cannot read is left untouched. */
function checkEditable(toml: string): void {
  try {
    if ((parse(toml.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n")).format ?? 1) === 1) return;
  } catch {
    // The settings reader words the error, and knows its line.
  }
  check(toml);
}

/** Takes a statement away, and its line too unless a comment is on it. */
function without(toml: string, { from, to }: Statement): string {
  const rest = toml.slice(to).replace(/^[ \t]*/, "");
  const before = toml.slice(0, from);
  return rest.startsWith("#")
    ? before + rest
    : before.replace(/(?<![ \t])[ \t]*$/, "") + rest.replace(/^\r?\n?/, "");
}

/** Changes one key of `bindlab.toml`. Comments inside a value that is replaced move above it. */
export function withSetting(toml: string, key: Key, value: Value): string {
  const literal = literalOf(key, value);
  check(`${key} = ${literal}`);
  checkEditable(toml);
  const newline = /\r\n?|\n/.exec(toml)?.[0] ?? "\n";
  const own = statementsOf(toml).filter((statement) => statement.key === key);
  const comments = own.flatMap(({ innerComments }) => innerComments.map((text) => text + newline)).join("");

  const [{ from, to, valueFrom } = { from: 0, to: 0 }] = own;
  if (valueFrom !== undefined) {
    return toml.slice(0, from) + comments + toml.slice(from, valueFrom) + literal + toml.slice(to);
  }
  // The key is new, or was spelled as a table. It has to go above every table, or it would join one.
  const rest = own.reduceRight(without, toml);
  const at = statementsOf(rest).find(({ inTable }) => inTable)?.from ?? rest.length;
  const before = rest.slice(0, at);
  const gap = /(^|[\r\n])[^\S\r\n]*$/.test(before) ? "" : newline;
  return `${before}${gap}${comments}${key} = ${literal}${newline}${rest.slice(at)}`;
}
