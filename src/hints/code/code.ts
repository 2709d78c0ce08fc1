import type { CppFile } from "../cpp-file.ts";
import { type Library, libraryOf } from "../library-includes.ts";
import { type Member, membersIn, type TypeBinding, typeBindingsIn } from "./bindings.ts";
import { type Callable, type Definition, definitionsOf, functionsOf, spotsOf } from "./declarations.ts";
import type { Spot } from "./spans.ts";

/** The last part of a name that Python or the compiler prints, such as `pkg.Pet` or `zoo::Pet<int>`. */
export const leafOf = (name: string): string =>
  name
    .replace(/(?<=\w)<.*/s, "")
    .split(/[.:]/)
    .at(-1)
    ?.trim() ?? "";

export const theOnly = <T>(items: T[]): T | undefined => (items.length === 1 ? items[0] : undefined);

export interface Dialect {
  library: Library;
  isNanobind: boolean;
  /** What the user writes before the library's names, such as `nb::`. */
  lib: string;
}

/** A project's C++, as far as hints need to understand it. */
export class Code {
  readonly files: CppFile[];
  readonly types: TypeBinding[] = [];
  readonly members: Member[];
  private readonly functions = new Map<string, Callable[]>();
  private readonly definitions = new Map<string, Definition[]>();

  constructor(readonly byPath: ReadonlyMap<string, CppFile>) {
    this.files = [...byPath.values()];
    this.members = this.files.flatMap((file) => {
      const types = typeBindingsIn(file);
      for (const type of types) this.types.push(type);
      return membersIn(file, types);
    });
  }

  /** Nothing if two have that name, since a hint about the wrong one would mislead. */
  boundAs(pythonName: string): TypeBinding | undefined {
    return theOnly(this.types.filter((type) => type.pythonName === leafOf(pythonName)));
  }

  bindingsOf(cppName: string | undefined): TypeBinding[] {
    const leaf = leafOf(cppName ?? "");
    return this.types.filter(({ type }) => type === leaf);
  }

  membersOf(owner: TypeBinding): Member[] {
    return this.members.filter((member) => member.owner === owner);
  }

  /** Of several with one name, the one in the file `near`. */
  definitionOf(cppName: string | undefined, near?: CppFile): Definition | undefined {
    const leaf = leafOf(cppName ?? "");
    const all = this.definitions.get(leaf) ?? definitionsOf(this.files, leaf);
    this.definitions.set(leaf, all);
    return theOnly(all) ?? theOnly(all.filter(({ file }) => file === near));
  }

  /** With `owner`, only that class's members and constructors. */
  functionsOf(name: string, owner?: Definition): Callable[] {
    const key = `${name} ${owner?.file.path} ${owner?.at}`;
    const all = this.functions.get(key) ?? functionsOf(this.files, name, owner);
    this.functions.set(key, all);
    return all;
  }

  spotsOf(word: string): Spot[] {
    return spotsOf(this.files, word);
  }

  dialectOf(file: CppFile | undefined): Dialect {
    // A header may leave the includes to the source that includes it.
    const library =
      libraryOf(this.byPath, file?.path) ?? (this.spotsOf("pybind11").length > 0 ? "pybind11" : "nanobind");
    const aliases = this.spotsOf(library).filter(
      ({ file: { words }, at }) =>
        words[at - 3] === "namespace" && words[at - 1] === "=" && words[at + 1] === ";",
    );
    const inUse = aliases
      .map((spot) => spot.file.words[spot.at - 2] ?? "")
      .find((alias) => !file || file.words.includes(alias));
    return { library, isNanobind: library === "nanobind", lib: `${inUse ?? library}::` };
  }
}
