import type { Name } from "./stub-outline.ts";

type Members = ReadonlyMap<string, Name>;

const MAX_HOPS = 8;
const MAX_ANCESTORS = 32;
// The patterns below take time that grows with the square of a line.
const LONGEST_LINE = 500;

function* classesIn(scope: Name): Generator<[string, Name]> {
  for (const [name, member] of scope.members) {
    if (member.kind === "class") yield [name, member];
    yield* classesIn(member);
  }
}

function classNamed(root: Name, spelling: string | undefined): Name | undefined {
  const name = /^(?:\w+\.)*(\w+)(?: \| None)?$/.exec(spelling ?? "")?.[1];
  return [...classesIn(root)].find(([candidate]) => candidate === name)?.[1];
}

function membersOf(root: Name, scope: Name | undefined, seen = new Set<Name>()): Members {
  if (!scope || seen.has(scope) || seen.size > MAX_ANCESTORS) return new Map();
  seen.add(scope);
  const bases = scope.bases.slice(0, MAX_ANCESTORS);
  const inherited = bases.flatMap((base) => [...membersOf(root, classNamed(root, base), seen)]);
  return new Map([...inherited, ...scope.members]);
}

/** What a script's name was last bound to, as an expression that starts at a module. */
function bindingOf(script: string, name: string): { expression: string; imported: boolean } | undefined {
  const statements = [
    ...script.matchAll(/^[ \t]*(?:from ([\w.]+) )?import (\([^()]*\)|.*)|^[ \t]*(\w+)(?::[^=\n]*)? = (.*)/gm),
  ];
  for (const [, from, list = "", variable, value = ""] of statements.reverse()) {
    if (variable === name) return { expression: value, imported: false };
    for (const item of list.replace(/[()]/g, "").split(",")) {
      const [original = "", alias] = item.trim().split(/\s+as\s+/);
      const bound = alias ?? original.split(".")[0];
      if (bound === name)
        return { expression: [from, alias ? original : name].filter(Boolean).join("."), imported: true };
      if (original === "*" && from) return { expression: `${from}.${name}`, imported: true };
    }
  }
  return undefined;
}

/** Follows `a.b(1).c` through the stubs. A class stands for its instances too. */
function resolve(
  root: Name,
  script: string,
  expression: string,
  imported: boolean,
  hops = 0,
): Name | undefined {
  let bare = expression
    .slice(0, LONGEST_LINE)
    .replace(/"[^"]*"|'[^']*'/g, "")
    .replace(/#.*/, "")
    .trim();
  for (let last = ""; last !== bare; ) [last, bare] = [bare, bare.replace(/\([^()]*\)/g, "")];
  const [first = "", ...rest] = bare.split(".");
  const binding = imported || hops > MAX_HOPS ? undefined : bindingOf(script, first);
  let scope = binding
    ? resolve(root, script, binding.expression, binding.imported, hops + 1)
    : root.members.get(first);
  for (const part of rest) {
    const member = membersOf(root, scope).get(part);
    scope = member && (member.type === undefined ? member : classNamed(root, member.type));
  }
  return scope;
}

/** The built modules' names that may follow `before`, the text up to the start of the word being typed. */
export function namesAfter(root: Name, before: string): Members {
  const line = before.slice(before.lastIndexOf("\n") + 1);
  if (line.length > LONGEST_LINE) return new Map();
  if (/^\s*(import|from) $/.test(line)) return root.members;
  const source = /^\s*from ([\w.]+) import [\w, (]*$/.exec(line)?.[1];
  if (source) return membersOf(root, resolve(root, before, source, true));
  const receiver = /([A-Za-z_]\w*(?:\([^()]*\))?(?:\.\w+(?:\([^()]*\))?)*)\.$/.exec(line)?.[1];
  return receiver ? membersOf(root, resolve(root, before, receiver, false)) : new Map();
}
