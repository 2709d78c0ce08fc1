import type { Files } from "../../base/files.ts";
import { decodeText } from "../../base/text.ts";

export interface Name {
  kind: "module" | "class" | "function" | "property" | "constant";
  /** One for each overload. */
  signatures: string[];
  doc: string;
  /** What calling or reading it gives, as the stub spells it. */
  type?: string;
  bases: string[];
  members: Map<string, Name>;
}

const named = (kind: Name["kind"]): Name => ({
  kind,
  signatures: [],
  doc: "",
  bases: [],
  members: new Map(),
});

// A docstring comes whole, so that its lines are not taken for code.
const STATEMENT = /^( *)(?:r?"""([\s\S]*?)"""|(\S.*))/gm;

function member(parent: Name, name: string, kind: Name["kind"]): Name {
  const found = parent.members.get(name) ?? named(kind);
  parent.members.set(name, found);
  return found;
}

function readStub(module: Name, text: string): void {
  const scopes = [{ depth: -1, name: module }];
  let last = module;
  let decorator = "";
  for (const [, indent = "", doc, line = ""] of text.matchAll(STATEMENT)) {
    if (doc !== undefined) {
      last.doc ||= doc.trim().replace(/\n +/g, "\n");
      continue;
    }
    while ((scopes.at(-1)?.depth ?? -1) >= indent.length) scopes.pop();
    const parent = scopes.at(-1)?.name ?? module;
    const type = /^class (\w+)(?:\((.*)\))?/.exec(line);
    const call = /^def (\w+)(?=.*:(?: \.\.\.)?$)(\(.*\))(?: -> (.*?))?:(?: \.\.\.)?$/.exec(line);
    const value = /^(\w+)(?:: (?:(?:Final|ClassVar)\[(.*)\]|([^=]+)))?(?: =.*)?$/.exec(line);
    if (type?.[1]) {
      last = Object.assign(member(parent, type[1], "class"), { bases: type[2]?.split(", ") ?? [] });
      scopes.push({ depth: indent.length, name: last });
    } else if (call?.[1] && !decorator.endsWith(".setter")) {
      last = member(parent, call[1], decorator === "@property" ? "property" : "function");
      if (last.kind === "function")
        last.signatures.push(`${call[2]?.replace(/^\(self(, )?/, "(")}${call[3] ? ` -> ${call[3]}` : ""}`);
      last.type ??= call[3];
    } else if (value?.[1]) {
      last = Object.assign(member(parent, value[1], "constant"), { type: value[2] ?? value[3]?.trim() });
    }
    decorator = line.startsWith("@") ? line : "";
  }
}

const FROM_IMPORT = /^from ([\w.]+) import (\([^()]*\)|.*)/gm;

/** A package usually hands on the names of its extension, which is where users look for them. */
function addReexports(root: Name, path: string, text: string): void {
  const find = (parts: string[]) =>
    parts.reduce<Name | undefined>((parent, part) => parent?.members.get(part), root);
  const own = path.split("/").slice(0, -1);
  const target = find(own);
  for (const [, from = "", list = ""] of text.replace(/#.*/g, "").matchAll(FROM_IMPORT)) {
    const dots = from.search(/[^.]|$/);
    const base = dots > 0 ? own.slice(0, own.length - dots + 1) : [];
    const members = [...(find([...base, ...from.split(".").filter(Boolean)])?.members ?? [])];
    for (const item of list.replace(/[()]/g, "").split(",")) {
      const [original, alias] = item.trim().split(/\s+as\s+/);
      // A module that came to hold itself would make the outline endless.
      const wanted = members.filter(
        ([name, { kind }]) =>
          kind !== "module" && (original === "*" ? !name.startsWith("_") : name === original),
      );
      for (const [name, found] of wanted) target?.members.set(alias ?? name, found);
    }
  }
}

/** The names in a set of stubs. The result's members are the top-level modules. `python` may hold their packages' code. */
export function outlineOf(stubs: Files, python: Files = new Map()): Name {
  const root = named("module");
  for (const [path, bytes] of stubs) {
    const parts = path.replace(/(\/__init__)?\.pyi$/, "").split("/");
    readStub(
      parts.reduce((parent, part) => member(parent, part, "module"), root),
      decodeText(bytes),
    );
  }
  const inits = [...stubs, ...python].filter(([path]) => /\/__init__\.pyi?$/.test(path));
  // An outer package may hand on what an inner one has.
  for (const [path, bytes] of inits.sort(([a], [b]) => b.length - a.length))
    addReexports(root, path, decodeText(bytes));
  return root;
}
