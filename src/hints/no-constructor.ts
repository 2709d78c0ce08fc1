import { classBindings } from "./class-bindings.ts";
import type { Clues, Hint } from "./hint.ts";

/** No fix is offered: the arguments are unknown, and the class may be meant to have no constructor. */
export function noConstructorHints({ text, cpp }: Clues): Hint[] {
  const errors = [...text.matchAll(/\bTypeError: (?:\w+\.)*(\w+): ([Nn])o constructor defined!/g)];
  const bindings = errors.length > 0 ? classBindings(cpp()) : [];
  return errors.flatMap(([, name, initial]) => {
    const binding = bindings.find(({ pythonName }) => pythonName === name);
    if (!binding) return [];
    // Only pybind11 writes the capital.
    const init = `.def(${initial === "N" ? "py" : "nb"}::init<...>())`;
    const message = `Python cannot create a \`${name}\`, because no constructor is bound. Add \`${init}\` with the constructor's argument types.`;
    return { message, file: binding.file.path, line: binding.line };
  });
}
