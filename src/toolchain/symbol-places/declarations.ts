/** Lists what a translation unit declares outside the bodies of its functions. */

import { type Declarator, declaratorOf, nameAtEnd, type Segment } from "./declarator.ts";
import { before, has, isName, splitAtCommas, type Word, withoutAttributes } from "./words.ts";

export interface Declaration extends Declarator {
  kind: "class" | "function" | "variable";
  hasBody: boolean;
  /** Its symbol is its bare name, whatever namespace it is in. */
  hasCLinkage: boolean;
}

interface Scope {
  namespaces: Segment[];
  classes: Segment[];
  hasCLinkage: boolean;
}

const CLASS_KEYS = ["class", "struct", "union", "enum"];
const ACCESS = /^(public|protected|private)$/;

/** Takes `template <…>` off the front of a declaration. */
function splitTemplateHead(words: Word[]): { rest: Word[]; templateParameters?: string[] } {
  let [rest, list]: [Word[], Word[] | undefined] = [words, undefined];
  for (; rest[0]?.text === "template" && rest[1]?.text === "<"; rest = rest.slice(2)) list = rest[1].inside;
  const nameOf = (parameter: Word[]) => before("=", parameter).at(-1)?.text ?? "";
  return { rest, templateParameters: list && splitAtCommas(list).map(nameOf) };
}

const asTemplate = (path: Segment[], templateParameters: string[] | undefined): Segment[] =>
  path.map((segment, at) => (at === path.length - 1 ? { ...segment, templateParameters } : segment));

export class Declarations {
  readonly all: Declaration[] = [];
  /** Each meaning of each alias, by its unqualified name. That of an alias template or a namespace is empty. */
  readonly aliases = new Map<string, Word[][]>();

  constructor(words: Word[], isC: boolean) {
    this.readScope(words, { namespaces: [], classes: [], hasCLinkage: isC });
  }

  private readScope(words: Word[], scope: Scope): void {
    let head: Word[] = [];
    for (const word of words) {
      if (word.text === ";" || word.text === "{") this.read(withoutAttributes(head), word.inside, scope);
      else if (word.text !== ":" || !ACCESS.test(head[0]?.text ?? "")) {
        head.push(word);
        continue;
      }
      head = [];
    }
  }

  private read(head: Word[], body: Word[] | undefined, outer: Scope): void {
    const linkage = head[0]?.text === "extern" && /^"(.*)"$/.exec(head[1]?.text ?? "")?.[1];
    const scope = linkage ? { ...outer, hasCLinkage: linkage === "C" } : outer;
    const { rest, templateParameters } = splitTemplateHead(head);
    const beforeBases = before(":", rest);
    const isType = has(beforeBases, ...CLASS_KEYS) && !has(beforeBases, "(", "=");

    if (body && (has(rest, "namespace") || (linkage && rest.length === 2))) {
      const names = rest.filter((word) => isName(word) && !/^(inline|namespace|extern)$/.test(word.text));
      const namespaces = [...scope.namespaces, ...names.map(({ text }) => ({ name: text }))];
      this.readScope(body, { ...scope, namespaces });
    } else if (body && isType) {
      const name = nameAtEnd(beforeBases.filter(({ text }) => ![...CLASS_KEYS, "final"].includes(text)));
      if (!name) return;
      const classes = [...scope.classes, ...asTemplate(name.path, templateParameters)];
      const path = [...scope.namespaces, ...classes];
      this.all.push({ ...name, path, kind: "class", qualifiers: "", hasBody: true, hasCLinkage: false });
      if (!has(rest, "enum")) this.readScope(body, { ...scope, classes, hasCLinkage: false });
    } else if (has(rest, "using", "namespace", "typedef")) this.readAlias(rest, !!templateParameters);
    else if (!has(rest.slice(0, 2), "template", "static_assert"))
      this.readDeclarators(rest, !!body, templateParameters, scope);
  }

  private readAlias(words: Word[], isTemplate: boolean): void {
    const isTypedef = has(words, "typedef");
    if (!isTypedef && !has(words, "=")) return;
    const name = isTypedef ? declaratorOf(words)?.path.at(-1)?.name : words[1]?.text;
    const meaning = isTypedef ? words.filter(({ text }) => text !== "typedef") : words.slice(3);
    const isOpaque = isTemplate || has(words, "namespace", ",", "[");
    if (name) this.aliases.set(name, [...(this.aliases.get(name) ?? []), isOpaque ? [] : meaning]);
  }

  private readDeclarators(
    words: Word[],
    hasBody: boolean,
    template: string[] | undefined,
    scope: Scope,
  ): void {
    const owners = has(words, "friend") ? scope.namespaces : [...scope.namespaces, ...scope.classes];
    for (const part of splitAtCommas(before(":", words))) {
      const declarator = declaratorOf(part);
      // Any other variable is a field or a definition, and so is never undefined.
      if (!declarator || (!declarator.parameters && !has(words, "static", "extern"))) continue;
      this.all.push({
        ...declarator,
        path: [...owners, ...asTemplate(declarator.path, template)],
        kind: declarator.parameters ? "function" : "variable",
        hasBody: !!declarator.parameters && (hasBody || has(part, "default", "delete")),
        hasCLinkage: scope.hasCLinkage,
      });
    }
  }
}
