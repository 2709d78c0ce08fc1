import type { Clues } from "./clues.ts";
import { hintAt } from "./code/spans.ts";
import type { Hint } from "./hint.ts";
import { matchesIn } from "./matches.ts";

/** No fix is offered: the arguments are unknown, and the class may be meant to have no constructor. */
export function noConstructorHints({ text, code }: Clues): Hint[] {
  const errors = matchesIn(text, /\bTypeError: (?:\w+\.)*(\w+): ([Nn])o constructor defined!/g);
  return errors.flatMap(([, name, initial]) => {
    const binding = code().types.find(({ pythonName }) => pythonName === name);
    if (!binding) return [];
    // Only pybind11 writes the capital.
    const init = `.def(${initial === "N" ? "py" : "nb"}::init<...>())`;
    const message = `Python cannot create a \`${name}\`, because no constructor is bound. Add \`${init}\` with the constructor's argument types.`;
    return hintAt(binding, message);
  });
}
