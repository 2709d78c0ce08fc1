/** Finds where a source declares a symbol that the linker names. The linker itself knows no lines. */

import type { Files } from "../../base/files.ts";
import type { Place } from "../diagnostics.ts";
import { type Declaration, Declarations } from "./declarations.ts";
import { type Declarator, declaratorOf } from "./declarator.ts";
import { Preprocessed } from "./preprocessed.ts";
import { FIT, spellingOf, TypeMatcher } from "./types.ts";
import { nested, type Word, wordsOf } from "./words.ts";

const OF_A_CLASS = /^(vtable|VTT|typeinfo|typeinfo name) for /;
const GENERATED =
  /^((non-virtual|virtual|covariant return) thunk to|thread-local \w+ routine for|guard variable for) /;
const UNWRITTEN = /\(anonymous namespace\)::|\[abi:\w+\]/g;

const namesOf = ({ path }: Declarator): string[] => path.map(({ name }) => name);

function hasNameOf(symbol: Declarator, declaration: Declaration): boolean {
  const names = namesOf(declaration);
  if (declaration.hasCLinkage) return !symbol.parameters && namesOf(symbol).join() === names.at(-1);
  return !symbol.parameters === !declaration.parameters && namesOf(symbol).join() === names.join();
}

/** Equal for two declarations of one thing. */
const identityOf = ({ path, parameters, qualifiers, hasCLinkage }: Declaration): string =>
  hasCLinkage
    ? ""
    : [...path.map((each) => spellingOf(each.templateArguments)), spellingOf(parameters), qualifiers].join();

/** Reads the preprocessor's output, so that macros, `#if` and includes mean what they did to the compiler. */
export class SymbolPlaces {
  private readonly preprocessed: Preprocessed;
  private readonly words: Word[];
  private readonly declarations: Declarations;

  constructor(output: string, source: string, files: Files) {
    this.preprocessed = new Preprocessed(output, source, files);
    this.words = wordsOf(this.preprocessed.code);
    this.declarations = new Declarations(nested(this.words), source.endsWith(".c"));
  }

  /** Its declaration, or a use if the project does not declare it. Gives nothing where either would be a guess. */
  placeOf(demangled: string): Place | undefined {
    const bare = demangled.replace(OF_A_CLASS, "").replace(GENERATED, "").replace(UNWRITTEN, "");
    const symbol = declaratorOf(nested(wordsOf(bare)));
    if (!symbol) return undefined;
    const named = this.declarations.all.filter(
      (each) => (each.kind === "class") === OF_A_CLASS.test(demangled) && hasNameOf(symbol, each),
    );
    const found = named.length > 0 ? this.chooseAmong(named, symbol) : this.useOf(symbol);
    return found && this.preprocessed.placeOf(found.offset);
  }

  private chooseAmong(named: Declaration[], symbol: Declarator): Declaration | undefined {
    const fits = named.map((each) => (each.hasCLinkage ? FIT.yes : this.fitOf(each, symbol)));
    const best = Math.max(FIT.maybe, ...fits);
    const fitting = named.filter((_, at) => fits[at] === best);
    const specialized = fitting.filter(({ path }) => path.some((each) => each.templateArguments));
    const defined = new Set(named.filter(({ hasBody }) => hasBody).map(identityOf));
    const preferences = [
      best === FIT.yes ? specialized : [],
      fitting.filter((each) => !defined.has(identityOf(each))),
      fitting,
    ];
    const chosen = preferences.find(({ length }) => length > 0) ?? [];
    return new Set(chosen.map(identityOf)).size === 1 ? chosen[0] : undefined;
  }

  private fitOf({ path, parameters = [], qualifiers }: Declaration, symbol: Declarator): number {
    if (qualifiers !== symbol.qualifiers) return FIT.no;
    const bound = new Map<string, Word[]>();
    const types = new TypeMatcher(this.declarations, bound);
    const fits = path.map(({ templateArguments, templateParameters }, at) => {
      const actual = symbol.path[at]?.templateArguments;
      // The parameters of a partial specialisation are not in the order of the symbol's arguments.
      for (const [index, name] of (templateParameters ?? []).entries())
        bound.set(name, (!templateArguments && actual?.[index]) || []);
      if (!actual !== !(templateArguments ?? templateParameters)) return FIT.no;
      return types.fitOfArguments(templateArguments ?? [], actual ?? []);
    });
    return Math.min(...fits, types.fitOfParameters(parameters, symbol.parameters ?? []));
  }

  private useOf(symbol: Declarator): Word | undefined {
    // libc++ keeps its names in an inline namespace, which nobody writes.
    const [name, scope] = namesOf(symbol)
      .filter((each) => !/^__\d$/.test(each))
      .reverse();
    if (this.declarations.all.some((each) => namesOf(each).at(-1) === name)) return undefined;
    const textAt = (at: number) => this.words[at]?.text ?? "";
    const uses = this.words.filter(({ text }, at) => {
      if (text !== name) return false;
      const [previous, qualifier] = [textAt(at - 1), textAt(at - 1) === "::" ? textAt(at - 2) : ""];
      if (scope) return qualifier === scope;
      const isMember = [".", "->"].includes(previous) || /^(?!std$|return$)[\w>]/.test(qualifier);
      return !isMember && (textAt(at + 1) === "(" || (previous === "&" && /^[(,=]$/.test(textAt(at - 2))));
    });
    // Two uses of a C++ name may be of two overloads.
    return !symbol.parameters || uses.length === 1 ? uses[0] : undefined;
  }
}
