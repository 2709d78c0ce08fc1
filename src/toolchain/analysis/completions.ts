/** Reads what `-code-completion-at` prints. */

import type { ApiEntry } from "../../project/cpp-api.ts";

/** One overload of the function that is being called. */
export interface Signature {
  text: string;
  /** Where in the text the parameter is that comes next. */
  current?: [from: number, to: number];
}

// Reserved names, and those that nobody types after a dot or a scope.
const NOT_OFFERED = /^(_[A-Z_]|operator$)/;

/** Clang marks a result or qualifier as `[#…#]`, a parameter as `<#…#>`, and what is optional as `{#…#}`. */
const plain = (pattern: string): string =>
  pattern
    .replace(/\[#[^#]*::#\]/, "")
    .replace(/^\[#(.*?)#\]/, "$1 ")
    .replace(/[<[{]#|#[>\]}]/g, "")
    .replace(/([&*]) (?=\w+(?:[(<]|$))/, "$1");

function kindOf(name: string, pattern: string): ApiEntry["kind"] {
  if (pattern.endsWith("::")) return "namespace";
  const afterResult = pattern.replace(/^\[#.*?#\]/, "");
  if (afterResult.includes("(")) return "function";
  return afterResult === pattern && !/^[A-Z][A-Z\d_]+$/.test(name) ? "type" : "constant";
}

/** A line reads `COMPLETION: name (Flags) : pattern`. A keyword has only its name. */
export function parseCompletions(log: string): ApiEntry[] {
  const entries = new Map<string, ApiEntry>();
  const lines = log.matchAll(/^COMPLETION: ([\p{L}\d_$]+)(?: \((.*?)\))?(?: : (.*))?$/gmu);
  for (const [, name = "", flags = "", pattern] of lines) {
    if (name === "Pattern" || NOT_OFFERED.test(name) || /Inaccessible|Hidden/.test(flags)) continue;
    const kind = pattern === undefined ? "keyword" : kindOf(name, pattern);
    const entry = entries.get(name) ?? { name, kind, signatures: [] };
    const signature = pattern === undefined || kind === "namespace" ? name : plain(pattern);
    if (signature !== name && !entry.signatures.includes(signature)) entry.signatures.push(signature);
    entries.set(name, entry);
  }
  return [...entries.values()];
}

/** A line reads `OVERLOAD: pattern`, in which only the current parameter is marked. */
export function parseSignatures(log: string): Signature[] {
  const patterns = new Set(Array.from(log.matchAll(/^OVERLOAD: (.*)$/gm), ([, pattern = ""]) => pattern));
  return [...patterns].map((pattern) => {
    const [before = "", current, after = ""] = plain(pattern.replace(/<#(.*)#>/, "\0$1\0")).split("\0");
    return current === undefined
      ? { text: before }
      : { text: before + current + after, current: [before.length, before.length + current.length] };
  });
}
