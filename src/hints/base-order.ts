import type { Clues } from "./clues.ts";
import { movingAbove } from "./code/binding-order.ts";
import type { TypeBinding } from "./code/bindings.ts";
import { type Code, leafOf } from "./code/code.ts";
import { hintAt, placeOf } from "./code/spans.ts";
import type { Hint } from "./hint.ts";
import { matchesIn } from "./matches.ts";

const UNKNOWN_BASE = [
  /nb_type_new\("(\w+)"\): base type "(.+?)" not known to nanobind/g,
  /type "(\w+)" referenced unknown base type "(.+?)"/g,
];

function hintFor(code: Code, childName: string, baseType: string): Hint {
  const baseName = leafOf(baseType);
  const child = code.types.find(({ pythonName }) => pythonName === childName);
  const bases = code.bindingsOf(baseName);
  const base = bases.find(({ file }) => file === child?.file) ?? bases[0];
  const where = (binding?: TypeBinding) => (binding ? ` (${placeOf(binding)})` : "");
  if (!base) {
    const message = `\`${childName}\`${where(child)} derives from \`${baseType}\`, which is not bound at that point. Bind the base class first, or leave it out of \`class_<...>\`.`;
    return hintAt(child, message);
  }
  const message = `\`${childName}\`${where(child)} is bound before its base class \`${baseName}\`${where(base)}. The base class has to be bound first.`;
  return hintAt(child, message, `Bind ${baseName} first`, child && movingAbove(code, base, child));
}

export const baseOrderHints = ({ text, code }: Clues): Hint[] =>
  matchesIn(text, ...UNKNOWN_BASE).map(([, child = "", base = ""]) => hintFor(code(), child, base));
