import { identityOf } from "./casters.ts";
import { endOfExpression, endOfType, placesOf } from "./cpp-file.ts";
import { aliasExpander, type CppType, typesIn } from "./cpp-types.ts";

/** A type that the user binds as a class, or shields from conversion. */
export interface BoundType {
  type: CppType;
  /** If so, including the header that would convert it does no harm. */
  opaque: boolean;
}

export function boundTypesIn(words: string[]): BoundType[] {
  const expand = aliasExpander(words);
  const firstType = (at: number, end: number) => typesIn(expand(words.slice(at + 2, end))).slice(0, 1);
  const opaque = placesOf(words, /^(NB|PYBIND11)_MAKE_OPAQUE$/).flatMap((at) =>
    firstType(at, endOfExpression(words, at + 2)),
  );
  const bound = placesOf(words, /^(bind_vector|bind_map|class_)$/)
    .filter((at) => words[at + 1] === "<")
    .flatMap((at) => firstType(at, endOfType(words, at + 2)));
  const shielded = new Set(opaque.map(identityOf));
  return [...opaque, ...bound].map((type) => ({ type, opaque: shielded.has(identityOf(type)) }));
}
