import type { Clues } from "../clues.ts";
import { theOnly } from "../code/code.ts";
import { typeNameOf } from "../code/declarations.ts";
import { hintAt } from "../code/spans.ts";
import type { Hint } from "../hint.ts";

export function foreignExceptionHints({ text, code: read }: Clues): Hint[] {
  if (!/Error: .{0,60}(exception could not be translated|Caught an unknown exception)/.test(text)) return [];
  const code = read();
  const throws = code.spotsOf("throw").flatMap((spot) => {
    const thrown = { file: spot.file, from: spot.at + 1, to: spot.at + 12 };
    const isLiteral = /^["\d]/.test(spot.file.words[thrown.from] ?? "");
    const type = isLiteral ? undefined : code.definitionOf(typeNameOf(thrown), spot.file);
    return isLiteral || type?.bases.length === 0
      ? [{ spot, name: type?.name ?? spot.file.words[thrown.from] }]
      : [];
  });
  const first = theOnly([...new Set(throws.map(({ name }) => name))]) ? throws[0] : undefined;
  const { lib } = code.dialectOf(first?.spot.file);
  const message = `C++ threw ${first ? `\`${first.name}\`, which` : "something that"} does not derive from \`std::exception\`, so Python gets no message. Throw something that does, or translate it with \`${lib}register_exception_translator\`.`;
  return [hintAt(first?.spot, message)];
}
