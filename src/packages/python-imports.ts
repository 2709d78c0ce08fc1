import { splitLines } from "../base/text.ts";
import { PYTHON_COMMENT_OR_STRING } from "../project/python-tokens.ts";

export interface Import {
  /** Dotted, and led by dots if it is relative. `from a import b` gives `a.b`. */
  module: string;
  /** The code may never come to it, or may do without it. */
  optional: boolean;
  file?: string;
  line?: number;
}

const NAME = "[\\p{L}\\d_.]+";
const GAP = "(?:[ \\t]|\\\\\\n)";
const STATEMENT = new RegExp(
  `(?<=(?<!\\\\\\n)^|[:;])${GAP}*(?:from${GAP}*(${NAME})${GAP}+)?import\\b${GAP}*(\\([^)]*|(?:\\\\\\n|[^;\\n])*)`,
  "gmu",
);
const CALL = new RegExp(`\\b(?:import_module|__import__|importorskip)\\(\\s*["'](${NAME})["']`, "gu");

/** Keeps every line in its place, and of the strings only those that could name a module. */
function codeOf(source: string): string {
  const lines = splitLines(source)
    .join("\n")
    .replace(PYTHON_COMMENT_OR_STRING, (text) =>
      /^["'][\w.]+["']$/.test(text) ? text : text.replace(/.+/g, ""),
    )
    .split("\n");
  let skipsBelow: number | undefined;
  const running = lines.map((line) => {
    const indent = line.search(/\S/);
    if (skipsBelow !== undefined && (indent < 0 || indent > skipsBelow)) return "";
    skipsBelow = /^\s*if\s+(\w+\.)?TYPE_CHECKING\s*:/.test(line) ? indent : undefined;
    return skipsBelow === undefined ? line : "";
  });
  return running.join("\n");
}

/** What Python source imports. Only a statement at the top level is sure to run. */
export function importsInPython(source: string): Import[] {
  const code = codeOf(source);
  let [counted, line] = [0, 1];
  const statements = [...code.matchAll(STATEMENT)].flatMap(({ 1: from, 2: list = "", index }) => {
    for (; counted < index; counted++) if (code[counted] === "\n") line++;
    const startsLine = index === 0 || code[index - 1] === "\n";
    const optional = !startsLine || !/^(from|import)\b/.test(code.slice(index, index + 7));
    const names = list.split(",").flatMap((item) => new RegExp(`${NAME}|\\*`, "u").exec(item)?.[0] ?? []);
    const within = (name: string) => (name === "*" ? from : from?.replace(/[^.]$/, "$&.").concat(name));
    return names.map((name) => ({ module: within(name) ?? name, optional, line }));
  });
  const calls = [...code.matchAll(CALL)].map(([, module = ""]) => ({ module, optional: true }));
  return [...statements, ...calls];
}
