import { type CppFile, endOfExpression, endOfType, lineOfWord, placesOf } from "./cpp-file.ts";
import { aliasExpander, typesIn } from "./cpp-types.ts";

/** A `class_<Type, ...>(scope, "Name")` in the user's code. */
export interface ClassBinding {
  file: CppFile;
  line: number;
  /** The index of the word `class_`. */
  at: number;
  /** The C++ name, without namespaces or template arguments. */
  type?: string;
  pythonName?: string;
}

export function classBindings(files: ReadonlyMap<string, CppFile>): ClassBinding[] {
  return [...files.values()].flatMap((file) => {
    const { words } = file;
    const expand = aliasExpander(words);
    return placesOf(words, /^(class_|classh)$/)
      .filter((at) => words[at + 1] === "<")
      .map((at) => {
        const end = endOfType(words, at + 2);
        const literal = words
          .slice(end, endOfExpression(words, end + 1, [";", "."]))
          .find((word) => word[0] === '"');
        const type = typesIn(expand(words.slice(at + 2, end)))[0]?.name;
        return { file, line: lineOfWord(file, at), at, type, pythonName: literal?.slice(1, -1) };
      });
  });
}
