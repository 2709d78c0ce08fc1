/** Finds what a name in a source stands for. */

import { type AstNode, declares, parseAstDump, referencesOf, type Spot, typesOf } from "./ast-dump.ts";
import { describeDeclaration } from "./describe-declaration.ts";

export interface Name extends Spot {
  text: string;
  /** As in `a::b`, for `a::b::name`. */
  qualifier: string;
  /** It follows a dot or an arrow. */
  isMember: boolean;
}

export interface Meaning {
  description: string[];
  spot: Spot | undefined;
}

/** Each gives all that Clang prints. */
export interface Runs {
  /**
   * Dumps the source's tree, with this text after it. The tree holds only the source's own declarations, so those of its
   * headers are asked for by name, with `#pragma clang __debug dump`.
   */
  dump(appendix: string): Promise<string>;
  /** Compiles the source with the name misspelt. */
  misspelt(): Promise<string>;
}

const order = (a: Spot, b: Spot): number => a.line - b.line || a.column - b.column;
const spans = ({ from, to }: AstNode, spot: Spot): boolean =>
  to?.file === spot.file &&
  (from?.file === spot.file ? order(from, spot) <= 0 && order(spot, to) <= 0 : order(spot, to) === 0);

/** The innermost, since each link of a chain of calls spans those before it. */
const expressionAt = (nodes: AstNode[], name: Name): AstNode | undefined =>
  nodes
    .filter((node) => spans(node, name) && node.kind.endsWith("Expr") && referencesOf(node, name.text).length)
    .sort((a, b) => order(a.to ?? name, b.to ?? name))[0];

const declarationAt = (nodes: AstNode[], name: Name): AstNode | undefined =>
  nodes.find((node) => node.at?.file === name.file && !order(node.at, name) && declares(node, name.text));

/** For a name that is no expression, as a type's is not: the last that was declared in a scope around it. */
function visibleAt(nodes: AstNode[], name: Name): AstNode | undefined {
  if (name.qualifier) return undefined;
  return nodes.findLast((node) => {
    const scope = node.parent?.kind === "DeclStmt" ? node.parent.parent : node.parent;
    if (!scope || !spans(scope, name) || !declares(node, name.text) || /Constructor/.test(node.kind))
      return false;
    return scope.kind === "CXXRecordDecl" || (!!node.at && order(node.at, name) < 0);
  });
}

const isDefinition = ({ children, rest }: AstNode): boolean =>
  rest.endsWith(" definition") || children.some(({ kind }) => /^(Compound|CXXTry)Stmt$/.test(kind));

/** Among the declarations of one thing, the one with a body. */
function definitionOf(nodes: AstNode[], id: string): AstNode | undefined {
  const same = new Set([id]);
  const declarations = nodes.filter((node) => {
    const isSame = same.has(node.id) || same.has(node.previous ?? "");
    if (isSame) same.add(node.id);
    return isSame && !!node.at;
  });
  return declarations.find(isDefinition) ?? declarations[0];
}

const dumped = (name: string): string => `\n#pragma clang __debug dump ${name}\n`;
const inClass = (type: string, name: string): string => `struct bindlab_derived : ${type} {${dumped(name)}};`;
const inNamespace = (path: string, name: string): string =>
  `namespace bindlab_within { ${path && `using namespace ${path};`}${dumped(name)}}`;

const spellable = (type: string | undefined): string | undefined =>
  type?.replace(/^((const|volatile|struct) )+|\(anonymous namespace\)::| ?\*(const)?$/g, "");

/** The class that has this member, or the enum that has this value. */
function ownerOf(expression: AstNode | undefined): string | undefined {
  const typed = expression?.kind === "MemberExpr" ? expression.children[0] : expression;
  if (!typed || (typed === expression && !typed.rest.includes(" EnumConstant "))) return undefined;
  return spellable(typesOf(typed)?.canonical);
}

function lookUps({ text, qualifier }: Name, expression: AstNode | undefined): string {
  const owner = ownerOf(expression);
  if (expression?.kind === "MemberExpr") return inClass(owner ?? "", text);
  if (owner) return lookUpWhole(owner, `namespace bindlab_values { using enum ${owner}; }`);
  if (!qualifier) return inNamespace("", text);
  // Whether the qualifier is a class or a namespace, Clang will know.
  const exactly = `namespace bindlab_exactly { using ${qualifier}::${text};${dumped(text)}}`;
  return [exactly, inClass(qualifier, text), inNamespace(qualifier, text)].join("\n");
}

/** Nothing derives from an enum, a union or a final class. `use` makes Clang read its members. */
function lookUpWhole(type: string, use: string): string {
  const [, path = "", name = ""] = /^(?:([^<]*)::)?([^:<]*)/.exec(type) ?? [];
  return [use, inClass(path, name), inNamespace(path, name)].join("\n");
}

/** Puts a text in the namespaces that the name stands in. */
function inScopeOf(nodes: AstNode[], name: Name, text: string): string {
  const around = nodes.filter((node) => node.kind === "NamespaceDecl" && spans(node, name));
  const names = around.map(({ rest }) => rest.replace(/\b(inline|nested|used|referenced)\b/g, "").trim());
  return `${names.map((each) => `namespace ${each} {`).join("")}\n${text}\n${"}".repeat(names.length)}`;
}

/** Defining a macro again makes Clang show where it was defined. */
const redefinition = (name: string): string => `\n#ifdef ${name}\n#define ${name} bindlab\n#endif\n`;

function macroIn(log: string, name: string): Meaning | undefined {
  const note = `'${name}' macro redefined[^]*?^(.+):(\\d+):(\\d+): note: previous definition is here\\n *\\d+ \\| (.*)`;
  const [, file, line, column, text = ""] = new RegExp(note.replace(/\$/g, "\\$"), "m").exec(log) ?? [];
  const spot = { file: file ?? "", line: Number(line), column: Number(column) };
  return file ? { description: [text.trim().replace(/\s*\\$/, " …")], spot } : undefined;
}

function ownDeclaration(nodes: AstNode[], name: Name, expression: AstNode | undefined): AstNode | undefined {
  if (expression) {
    const found = referencesOf(expression, name.text).map((id) => definitionOf(nodes, id));
    return found.find(Boolean);
  }
  const declared = declarationAt(nodes, name) ?? (name.isMember ? undefined : visibleAt(nodes, name));
  return declared && definitionOf(nodes, declared.id);
}

/** Each run has addresses of its own, so the expression is found anew. */
function lookedUp(log: string, name: Name): AstNode | undefined {
  const nodes = parseAstDump(log);
  const expression = expressionAt(nodes, name);
  if (expression) return ownDeclaration(nodes, name, expression);
  const results = nodes.filter(({ parent }) => !parent);
  const ids = results.flatMap((node) => referencesOf(node, name.text));
  const declared = results.filter((node) => declares(node, name.text));
  const found = declared.find(({ id }) => ids.includes(id)) ?? declared[0];
  return found && definitionOf(nodes, found.id);
}

/** A type is dumped as it was written, which may be from within a namespace. An error gives its whole name. */
async function memberOfWholeName(name: Name, runs: Runs): Promise<AstNode | undefined> {
  const owner = spellable(/no member named '\w*bindlab.*?' in '(.+?)'/.exec(await runs.misspelt())?.[1]);
  if (!owner) return undefined;
  const use = `static_assert(__has_nothrow_copy(${owner}) || sizeof(${owner}));`;
  const lookUp = async (text: string) => lookedUp(await runs.dump(text), name);
  return (await lookUp(inClass(owner, name.text))) ?? lookUp(lookUpWhole(owner, use));
}

export async function meaningOf(name: Name, runs: Runs): Promise<Meaning | undefined> {
  const nodes = parseAstDump(await runs.dump(""));
  const expression = declarationAt(nodes, name) ? undefined : expressionAt(nodes, name);
  let declaration = ownDeclaration(nodes, name, expression);
  if (!declaration && (expression || !name.isMember)) {
    const log = await runs.dump(inScopeOf(nodes, name, lookUps(name, expression)) + redefinition(name.text));
    const macro = macroIn(log, name.text);
    if (macro && !expression) return macro;
    declaration = lookedUp(log, name);
  }
  if (expression?.kind === "MemberExpr") declaration ??= await memberOfWholeName(name, runs);
  return declaration && { description: describeDeclaration(declaration, name.text), spot: declaration.at };
}
