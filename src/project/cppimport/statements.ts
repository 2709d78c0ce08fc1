import { type Block, PYTHON_STRING } from "./blocks.ts";

/** A piece of a block, and its offset in the source. */
export interface Piece {
  text: string;
  offset: number;
}

export interface Configuration {
  /** The strings that each key of `cfg` ends up with. */
  lists: Map<string, Piece[]>;
  /** What only running the block could tell, each with its key if it has one. */
  unread: (Piece & { key?: string })[];
}

const TOKEN = new RegExp(`#.*|\\\\\\r?\\n|[rR]?(?:${PYTHON_STRING.source})|\\w+|\\+=|[\\r\\n]|\\S`, "g");
const OLD_KEYS = new Map([
  ["compiler_args", "extra_compile_args"],
  ["linker_args", "extra_link_args"],
]);
/** Both libraries are always on the include path. */
const SETS_UP_LIBRARY = /^(setup_pybind11\(cfg\)|pybind11\.get_include\(\w*\)|nanobind\.include_dir\(\))$/;

const joined = (tokens: Piece[]): string => tokens.map(({ text }) => text).join("");

/** Splits at separators outside brackets, and leaves out empty parts. */
function split(tokens: Piece[], separator: RegExp): Piece[][] {
  const parts: Piece[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (/^[([{]$/.test(token.text)) depth++;
    if (/^[)\]}]$/.test(token.text)) depth--;
    if (depth === 0 && separator.test(token.text)) parts.push([]);
    else if (token.text.trim()) parts.at(-1)?.push(token);
  }
  return parts.filter((part) => part.length > 0);
}

function stringValue(token: Piece | undefined): string | undefined {
  const [, raw, , body] = /^([rR]?)("""|'''|"|')([\s\S]*)\2$/.exec(token?.text ?? "") ?? [];
  return raw ? body : body?.replace(/\\([\\'"])/g, "$1");
}

/** The items of `[a, b]` or `(a, b)`, if that is all there is. */
function itemsOf(tokens: Piece[]): Piece[][] | undefined {
  const isDisplay = /^[[(]$/.test(tokens[0]?.text ?? "") && split(tokens, /^[)\]]$/).length === 1;
  return isDisplay && /^[)\]]$/.test(tokens.at(-1)?.text ?? "")
    ? split(tokens.slice(1, -1), /^,$/)
    : undefined;
}

/** What follows `cfg[key]`. */
function readChange(tokens: Piece[]): { replaces: boolean; items: Piece[][] | undefined } {
  const operator = tokens[0]?.text;
  if (operator === "=" || operator === "+=")
    return { replaces: operator === "=", items: itemsOf(tokens.slice(1)) };
  const method = joined(tokens.slice(0, 2));
  const given = itemsOf(tokens.slice(2));
  if (method === ".extend") return { replaces: false, items: itemsOf(given?.[0] ?? []) };
  return { replaces: false, items: method === ".append" ? given : undefined };
}

function tokensOf({ code, codeFrom }: Block): Piece[] {
  return [...code.matchAll(TOKEN)]
    .filter(([text]) => !/^(#|\\\s)/.test(text))
    .map(({ 0: text, index }) => ({ text, offset: codeFrom + index }));
}

/** Reads the statements that set a key to literal strings. Nothing is run. */
export function readConfiguration(source: string, blocks: Block[]): Configuration {
  const { lists, unread }: Configuration = { lists: new Map(), unread: [] };
  const startOf = (tokens: Piece[]) => tokens[0]?.offset ?? 0;
  const leaveUnread = (tokens: Piece[], key?: string) => {
    const last = tokens.at(-1);
    const text = source.slice(startOf(tokens), last && last.offset + last.text.length);
    unread.push({ text: text.replace(/\s+/g, " "), offset: startOf(tokens), key });
  };

  function readStatement(tokens: Piece[]): void {
    if (SETS_UP_LIBRARY.test(joined(tokens)) || /^(import|from|pass)$/.test(tokens[0]?.text ?? "")) return;
    const spelled = joined(tokens.slice(0, 2)) === "cfg[" ? stringValue(tokens[2]) : undefined;
    const key = OLD_KEYS.get(spelled ?? "") ?? spelled;
    if (key === "parallel") return;
    const { replaces, items } = readChange(tokens.slice(4));
    if (!key || !items) {
      leaveUnread(tokens, key);
      return;
    }
    const list = replaces ? [] : (lists.get(key) ?? []);
    lists.set(key, list);
    for (const item of items) {
      const text = item.length === 1 ? stringValue(item[0]) : undefined;
      if (text !== undefined) list.push({ text, offset: startOf(item) });
      else if (!SETS_UP_LIBRARY.test(joined(item))) leaveUnread(item, key);
    }
  }

  for (const block of blocks) {
    // The indentation of the `if`, `for` or `def` whose body is being passed over.
    let outer = Number.POSITIVE_INFINITY;
    for (const line of split(tokensOf(block), /^[\r\n]$/)) {
      let indent = 0;
      while (/[ \t]/.test(source[startOf(line) - indent - 1] ?? "")) indent++;
      if (indent > outer) continue;
      const isCompound = /^(if|elif|else|for|while|def|class|try|except|finally|with)$/.test(
        line[0]?.text ?? "",
      );
      outer = isCompound ? indent : Number.POSITIVE_INFINITY;
      if (isCompound) leaveUnread(line);
      else split(line, /^;$/).forEach(readStatement);
    }
  }
  return { lists, unread };
}
