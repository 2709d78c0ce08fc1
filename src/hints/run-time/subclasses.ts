/** Python classes that derive from a bound one. */

import { positionAt } from "../../project/cpp-tokens.ts";
import type { Clues } from "../clues.ts";
import type { TypeBinding } from "../code/bindings.ts";
import { callableOf } from "../code/callables.ts";
import { type Code, leafOf, theOnly } from "../code/code.ts";
import { hintAt } from "../code/spans.ts";
import { newlineOf } from "../cpp-file.ts";
import type { Hint } from "../hint.ts";
import { matchesIn } from "../matches.ts";
import { endOfBlock, failingLines, type PythonClass, subclassesIn, usesName } from "./python-code.ts";

const INIT = /^([ \t]{1,80})def __init__\((?:[^()]|\([^()]{0,200}\)){0,1000}\)[^:\n]{0,100}:/m;
const FIRST_STATEMENT =
  /^[ \t]{0,80}(?:#.*)?\s{0,200}\n([ \t]{1,80})(?:("""|''')[\s\S]{0,5000}?\2\s{0,200}\n[ \t]{1,80})?(?=\S)/;

/** A class and those between it and the bound class. */
function lineageOf(
  code: Code,
  all: PythonClass[],
  start: PythonClass,
): { classes: PythonClass[]; base?: TypeBinding } {
  const classes = new Set([start]);
  for (const { bases } of classes) {
    const base = bases.map((name) => code.boundAs(name)).find(Boolean);
    if (base) return { classes: [...classes], base };
    for (const other of all) if (bases.includes(other.name)) classes.add(other);
  }
  return { classes: [] };
}

function skippedInitHint(code: Code, subclass: PythonClass, base: TypeBinding): Hint | undefined {
  const { file, text, name, bodyStart, end } = subclass;
  const init = INIT.exec(text.slice(bodyStart, end));
  if (!init) return undefined;
  const start = bodyStart + init.index + init[0].length;
  const body = text.slice(start, endOfBlock(text, start, init[1] ?? ""));
  if (/^[^#\n]{0,200}\.__init__\(/m.test(body)) return undefined;
  const constructors = code.membersOf(base).filter((member) => member.name === "__init__");
  const takesNothing = constructors.some((member) => callableOf(code, member)?.parameters.length === 0);
  const call = `super().__init__(${takesNothing ? "" : "..."})`;
  const message = `\`${name}.__init__\` does not call the \`__init__\` of \`${base.pythonName}\`, so the C++ object is never constructed. Call \`${call}\` first.`;
  const [lead, indent] = FIRST_STATEMENT.exec(body) ?? [];
  const at = start + (lead?.length ?? 0);
  const edits = [{ file, from: at, to: at, insert: call + newlineOf(text) + indent }];
  const fix = takesNothing && lead && subclass.bases.length === 1 ? { fix: { label: "Call it", edits } } : {};
  return { message, file, line: positionAt(text, bodyStart + init.index).line, ...fix };
}

function skippedInitHints(clues: Clues): Hint[] {
  // nanobind names the subclass, and pybind11 the base.
  const errors = matchesIn(
    clues.text,
    /attempted to access an uninitialized instance of type '(.{1,300}?)'/g,
    /TypeError: ([\w.]{1,300})\.__init__\(\) must be called when overriding __init__/g,
  );
  return errors.flatMap(([error, type = ""]) => {
    const [code, all, lines] = [clues.code(), subclassesIn(clues), failingLines(clues)];
    const lineages = all
      .map((each) => lineageOf(code, all, each))
      .filter(({ classes, base }) =>
        [classes[0]?.name, error.startsWith("TypeError") && base?.pythonName].includes(leafOf(type)),
      );
    const used = lineages.filter(({ classes }) => usesName(lines, classes[0]?.name));
    const hints = (used.length > 0 ? used : lineages).flatMap(({ classes, base }) =>
      classes.flatMap((each) => (base && skippedInitHint(code, each, base)) ?? []).slice(0, 1),
    );
    const base = lineages[0]?.base ?? (error.startsWith("TypeError") ? code.boundAs(type) : undefined);
    if (hints.length > 0 || !base) return hints;
    return hintAt(
      base,
      `The C++ object of a \`${base.pythonName}\` is constructed by its \`__init__\`, which has not run. A subclass has to call \`super().__init__(...)\` on every path, before it uses \`self\`.`,
    );
  });
}

function pureVirtualHints(clues: Clues): Hint[] {
  const errors = matchesIn(
    clues.text,
    /(?:trampoline_enter|get_trampoline)\('(.{1,300}?)::(\w+)\(\)'\): (?:lookup failed|tried to call a pure virtual)/g,
    /Tried to call pure virtual function "(.{1,300}?)::(\w+)"/g,
  );
  return errors.flatMap(([, type = "", method]) => {
    const [code, all, lines] = [clues.code(), subclassesIn(clues), failingLines(clues)];
    const binding = code.boundAs(type) ?? theOnly(code.bindingsOf(type));
    const lacking = all.filter((each) => {
      const { classes, base } = lineageOf(code, all, each);
      const defines = classes.some(({ text, bodyStart, end }) =>
        text.slice(bodyStart, end).includes(`def ${method}(`),
      );
      return !defines && (each.name === leafOf(type) || (!!base && base === binding));
    });
    const subclass = lacking.find(({ name }) => usesName(lines, name)) ?? theOnly(lacking);
    if (subclass) {
      const message = `C++ called \`${method}\`, which is pure virtual, and \`${subclass.name}\` does not override it. Give it a method of just that name.`;
      return { message, file: subclass.file, line: positionAt(subclass.text, subclass.start).line };
    }
    if (!binding) return [];
    const { isNanobind, lib } = code.dialectOf(binding.file);
    const lifetime = isNanobind
      ? ""
      : ` If one does, Python may have freed its object while C++ held it: keep a reference, or bind the class with \`${lib}smart_holder\`.`;
    return hintAt(
      binding,
      `\`${method}\` is pure virtual in \`${binding.pythonName}\`, so only a subclass that overrides it can be called.${lifetime}`,
    );
  });
}

export const subclassHints = (clues: Clues): Hint[] => [
  ...skippedInitHints(clues),
  ...pureVirtualHints(clues),
];
