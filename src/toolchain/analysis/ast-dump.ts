/** Reads Clang's syntax tree in its text form, which is a tenth the size of its JSON. */

export interface Spot {
  file: string;
  line: number;
  /** In bytes, from 1. */
  column: number;
}

export interface AstNode {
  kind: string;
  id: string;
  /** An earlier declaration of the same thing. */
  previous: string | undefined;
  /** Where its first and last tokens start. */
  from: Spot | undefined;
  to: Spot | undefined;
  /** Where a declaration's name is. */
  at: Spot | undefined;
  /** What Clang says after those: flags, a name and types. */
  rest: string;
  parent: AstNode | undefined;
  children: AstNode[];
}

const NODE = /^([|` -]*)(\w+) (0x[\da-f]+)(?: parent 0x[\da-f]+)?(?: prev (0x[\da-f]+))? ?/;
const SPOT = /<invalid sloc>|col:(\d+)|line:(\d+):(\d+)|(.+?):(\d+):(\d+)/y;

/** Every node, in order. Lines that are not nodes, such as messages, are passed over. */
export function parseAstDump(dump: string): AstNode[] {
  const nodes: AstNode[] = [];
  const open: { depth: number; node: AstNode }[] = [];
  // A place leaves out the file and the line when they are those of the place before.
  let last: Spot = { file: "", line: 0, column: 0 };

  for (const line of dump.split("\n")) {
    const [head, branches = "", kind = "", id = "", previous] = NODE.exec(line) ?? [];
    if (!head) continue;
    let offset = head.length;
    const readSpot = (after: string): Spot | undefined => {
      if (!line.startsWith(after, offset)) return undefined;
      SPOT.lastIndex = offset + after.length;
      const [whole, ...parts] = SPOT.exec(line) ?? [];
      if (!whole) return undefined;
      offset = SPOT.lastIndex;
      const [onlyColumn, lineNumber, column, file, fileLine, fileColumn] = parts;
      if (!(onlyColumn ?? column ?? fileColumn)) return undefined;
      last = {
        file: file ?? last.file,
        line: Number(fileLine ?? lineNumber ?? last.line),
        column: Number(fileColumn ?? column ?? onlyColumn),
      };
      return last;
    };
    const hasRange = line[offset] === "<";
    const from = readSpot("<");
    const to = readSpot(", ") ?? from;
    const at = hasRange && kind.endsWith("Decl") ? readSpot("> ") : undefined;

    while ((open.at(-1)?.depth ?? -1) >= branches.length) open.pop();
    const parent = open.at(-1)?.node;
    const rest = line.slice(offset).replace(/^>? ?/, "");
    const node: AstNode = { kind, id, previous, from, to, at, rest, parent, children: [] };
    parent?.children.push(node);
    open.push({ depth: branches.length, node });
    nodes.push(node);
  }
  return nodes;
}

/** A node's type as it was written, and without its aliases. */
export function typesOf({ rest }: AstNode): { written: string; canonical: string } | undefined {
  const [, written, canonical] = /'(.+?)'(?::'(.+?)')?(?= |$)/.exec(rest) ?? [];
  return written === undefined ? undefined : { written, canonical: canonical ?? written };
}

/** Whether this is a declaration that the user wrote, of that name. */
export function declares({ kind, rest }: AstNode, name: string): boolean {
  const words = (rest.split(/ ?'/)[0] ?? "").split(" ");
  if (!kind.endsWith("Decl") || kind.startsWith("Using") || words[0] === "implicit") return false;
  return words.includes(name) && !/^imported implicit/.test(rest);
}

/** The declarations that an expression names, the exact one first. */
export function referencesOf({ kind, rest }: AstNode, name: string): string[] {
  if (kind === "MemberExpr") {
    const [, member, id = ""] = / (?:\.|->)(\S+) (0x[\da-f]+)/.exec(rest) ?? [];
    return member === name ? [id] : [];
  }
  if (kind !== "DeclRefExpr" && kind !== "UsingShadowDecl") return [];
  const named = [...rest.matchAll(/\w+ (0x[\da-f]+) '(.*?)'/g)].filter((match) => match[2] === name);
  return named.map(([, id = ""]) => id);
}
