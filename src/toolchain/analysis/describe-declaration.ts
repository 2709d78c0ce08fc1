import { type AstNode, typesOf } from "./ast-dump.ts";

const MOST_OF_AN_ALIAS = 120;

const typed = (type: string, name: string): string => (/[*&]$/.test(type) ? type + name : `${type} ${name}`);
/** The path of a lambda or of an unnamed type only makes a line long. */
const tidied = (text: string): string => text.replace(/\((lambda|unnamed \w+) at .*?:\d+:\d+\)/g, "($1)");

/** Where the parameters of a function's type start and end. */
function parametersIn(type: string): [number, number] | undefined {
  let [depth, start] = [0, -1];
  for (const { 0: mark, index } of type.matchAll(/->|[()<>]/g)) {
    if (mark === "(" && depth === 0 && /(^|[ *&])$/.test(type.slice(0, index))) start = index;
    if (mark !== "->") depth += "(<".includes(mark) ? 1 : -1;
    if (depth === 0 && start >= 0) return [start, index + 1];
  }
  return undefined;
}

function describeFunction(node: AstNode, name: string): string {
  const type = tidied(typesOf(node)?.written ?? "");
  const [start, end] = parametersIn(type) ?? [type.length, type.length];
  const parameters = node.children
    .filter(({ kind }) => kind === "ParmVarDecl")
    .map((parameter) => {
      const own = /(?:^| )(?!(?:imported|used|referenced) ')([^\s']+) '/.exec(parameter.rest)?.[1] ?? "";
      return typed(typesOf(parameter)?.written ?? "", own).trim();
    });
  const list = parameters.length > 0 ? `(${parameters.join(", ")})` : type.slice(start, end);
  const hasResult = !/Constructor|Destructor/.test(node.kind);
  return (hasResult ? typed(type.slice(0, start).trim(), name) : name) + list + type.slice(end);
}

function describe(node: AstNode, name: string): string[] {
  const { kind, rest, children } = node;
  const { written = "", canonical = "" } = typesOf(node) ?? {};
  const behind =
    canonical !== written && canonical.length <= MOST_OF_AN_ALIAS ? [`which is ${canonical}`] : [];
  if (kind.endsWith("TemplateDecl")) {
    const pattern = children.find((child) => child.kind.endsWith("Decl") && !child.kind.endsWith("ParmDecl"));
    return pattern
      ? describe(pattern, name).map((line, index) => (index ? line : `template ${line}`))
      : [name];
  }
  if (/^(Function|CXX(Method|Constructor|Destructor|Conversion))Decl$/.test(kind))
    return [describeFunction(node, name)];
  if (kind === "NamespaceAliasDecl")
    return [`namespace ${name} = ${/'(.*)'/.exec(children[0]?.rest ?? "")?.[1]}`];
  if (kind === "NamespaceDecl") return [`namespace ${name}`];
  if (kind === "EnumDecl") return [`enum ${name}`];
  if (kind === "TemplateTypeParmDecl") return [`typename ${name}`];
  if (/^(Typedef|TypeAlias)Decl$/.test(kind)) return [`using ${name} = ${written}`, ...behind];
  if (/Record|Specialization/.test(kind)) return [`${/\b(struct|class|union)\b/.exec(rest)?.[1]} ${name}`];
  return [typed(written, name).trim(), ...behind];
}

/** A declaration as C++ would state it, and then what its type stands for if that is an alias. */
export const describeDeclaration = (node: AstNode, name: string): string[] =>
  describe(node, name).map(tidied);
