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

/** The names in a set of stubs. The result's members are the top-level modules. */
export function outlineOf(stubs: Files): Name {
  const root = named("module");
  for (const [path, bytes] of stubs) {
    const parts = path.replace(/(\/__init__)?\.pyi$/, "").split("/");
    readStub(
      parts.reduce((parent, part) => member(parent, part, "module"), root),
      decodeText(bytes),
    );
  }
  return root;
}
