import type { Clues } from "./clues.ts";
import { movingAbove, orderOf } from "./code/binding-order.ts";
import type { TypeBinding } from "./code/bindings.ts";
import { type Code, leafOf, theOnly } from "./code/code.ts";
import { typeNameOf } from "./code/declarations.ts";
import { hintAt, placeOf } from "./code/spans.ts";
import type { Hint } from "./hint.ts";
import { matchesIn } from "./matches.ts";
import { isBoundElsewhere } from "./run-time/abi-clash.ts";

const UNKNOWN_BASE = [
  /nb_type_new\("(\w+)"\): base type "(.+?)" not known to nanobind/g,
  /type "(\w+)" referenced unknown base type "(.+?)"/g,
];

const UNEXPLAINED_ABORT = "encountered an unrecoverable error condition";
const MOST_TYPES = 1000;

function hintFor(code: Code, childName: string, baseType: string): Hint {
  const baseName = leafOf(baseType);
  const child = code.types.find(({ pythonName }) => pythonName === childName);
  const bases = code.bindingsOf(baseName);
  const base = bases.find(({ file }) => file === child?.file) ?? bases[0];
  const where = (binding?: TypeBinding) => (binding ? ` (${placeOf(binding)})` : "");
  if (!base) {
    const message = `\`${childName}\`${where(child)} derives from \`${baseType}\`, which is not bound at that point. Bind the base class first, or leave it out of \`class_<...>\`. If another module binds it, import that one first, and build both with the same release and options.`;
    return hintAt(child, message);
  }
  const message = `\`${childName}\`${where(child)} is bound before its base class \`${baseName}\`${where(base)}. The base class has to be bound first.`;
  return hintAt(child, message, `Bind ${baseName} first`, child && movingAbove(code, base, child));
}

/** A release build of nanobind aborts without naming either class, so the order is read from the code. */
function unnamedHints(code: Code): Hint[] {
  const isBefore = orderOf(code);
  return code.types.slice(0, MOST_TYPES).flatMap((child) =>
    child.templateArguments.slice(1).flatMap((argument) => {
      const base = theOnly(code.bindingsOf(typeNameOf(argument)));
      return base?.type && child.pythonName && isBefore(child, base)
        ? hintFor(code, child.pythonName, base.type)
        : [];
    }),
  );
}

export function baseOrderHints(clues: Clues): Hint[] {
  const { text, code } = clues;
  if (text.includes(UNEXPLAINED_ABORT)) return unnamedHints(code());
  return matchesIn(text, ...UNKNOWN_BASE)
    .filter(([, , base = ""]) => !isBoundElsewhere(clues, base))
    .map(([, child = "", base = ""]) => hintFor(code(), child, base));
}
