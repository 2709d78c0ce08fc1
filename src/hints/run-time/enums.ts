import type { Clues } from "../clues.ts";
import { mentions, type TypeBinding } from "../code/bindings.ts";
import type { Code } from "../code/code.ts";
import { enumeratorsOf } from "../code/declarations.ts";
import { hintAt, insertingAfter, replacing, type Spot, textOf, wordsOf } from "../code/spans.ts";
import type { Hint } from "../hint.ts";
import { matchesIn } from "../matches.ts";

const valuesOf = (code: Code, binding: TypeBinding) =>
  code.membersOf(binding).filter(({ method }) => method === "value");

/** Where one more `.value(...)` can go. */
function endOfValues(code: Code, binding: TypeBinding): Spot | undefined {
  const last = valuesOf(code, binding).at(-1);
  return last && { file: last.file, at: last.all.to };
}

const isNative = ({ file, at }: TypeBinding): boolean => file.words[at] === "native_enum";

function flagsHint(code: Code, binding: TypeBinding, opening: string): Hint[] {
  const { isNanobind, lib } = code.dialectOf(binding.file);
  if (isNative(binding)) {
    const base = binding.arguments[2];
    if (!base || textOf(base).includes("Flag")) return [];
    const flag = textOf(base).includes("Int") ? '"enum.IntFlag"' : '"enum.Flag"';
    const message = `${opening} If its values are flags, bind it as \`${flag}\` in place of \`${textOf(base)}\`.`;
    return [hintAt(binding, message, "Bind it as flags", replacing(base, flag))];
  }
  const tag = isNanobind ? "is_flag" : "arithmetic";
  if (mentions(binding.arguments, "is_flag")) return [];
  // pybind11 gives bitwise operators only to an enum that converts to an integer.
  if (!isNanobind && code.definitionOf(binding.type, binding.file)?.isScopedEnum) {
    const native = `${lib}native_enum<${binding.type}>(m, "${binding.pythonName}", "enum.Flag")`;
    return [
      hintAt(
        binding,
        `${opening} If its values are flags, bind it with \`${native}\` from pybind11 3, or define the operator on it.`,
      ),
    ];
  }
  if (mentions(binding.arguments, tag)) return [];
  const message = `${opening} If its values are flags, add \`${lib}${tag}()\` to its \`${lib}enum_\`.`;
  const edit = insertingAfter({ file: binding.file, at: binding.closing - 1 }, `, ${lib}${tag}()`);
  return [hintAt(binding, message, `Add ${lib}${tag}()`, edit)];
}

const isOneBit = (value: number): boolean => value > 0 && Number.isInteger(Math.log2(value));

function invalidValueHints(code: Code, binding: TypeBinding, value: number): Hint[] {
  const { pythonName, file } = binding;
  const definition = code.definitionOf(binding.type, file);
  const enumerators = definition ? [...enumeratorsOf(definition)] : [];
  const bound = new Set(valuesOf(code, binding).map(({ target }) => target && wordsOf(target).at(-1)));
  const [missing] = enumerators.find(([name, each]) => each === value && !bound.has(name)) ?? [];
  const end = endOfValues(code, binding);
  if (missing && end && binding.templateArguments[0]) {
    const line = `.value("${missing}", ${textOf(binding.templateArguments[0])}::${missing})`;
    const message = `${value} is \`${missing}\` in C++, which the binding of \`${pythonName}\` leaves out. Add \`${line}\`.`;
    return [hintAt(binding, message, `Bind ${missing}`, insertingAfter(end, line))];
  }
  if (value < 0 || !Number.isSafeInteger(value)) return [];
  const bits = enumerators.flatMap(([name, each = 0]) => (isOneBit(each) ? [{ name, bit: each }] : []));
  const set = bits.filter(({ bit }) => Math.floor(value / bit) % 2 === 1);
  // 0, 1, 2, 3 is a count, in which 3 is no combination.
  const isCounted =
    enumerators.length > 3 && enumerators.every(([, each], at) => each === (enumerators[0]?.[1] ?? 0) + at);
  if (bits.length > 1 && !isCounted && set.reduce((sum, { bit }) => sum + bit, 0) === value) {
    const meaning = set.length > 0 ? `\`${set.map(({ name }) => name).join(" | ")}\`` : "no flag at all";
    return flagsHint(
      code,
      binding,
      `${value} is ${meaning}, and \`${pythonName}\` is bound as a plain enum, which holds one named value.`,
    );
  }
  const isUnknown = enumerators.length === 0 || enumerators.some(([, each]) => each === undefined);
  return isUnknown ? flagsHint(code, binding, `No value that \`${pythonName}\` binds is ${value}.`) : [];
}

/** nanobind takes a number for an enum only if it is one of the values. */
export function combinedNumberHint(code: Code, binding: TypeBinding, opening: string): Hint | undefined {
  const definition = code.definitionOf(binding.type, binding.file);
  const values = definition ? [...enumeratorsOf(definition).values()].filter((value) => value !== 0) : [];
  const areBits = values.length > 1 && values.every((value) => value && isOneBit(value));
  return areBits ? flagsHint(code, binding, `${opening} that is none of its values.`)[0] : undefined;
}

function unexportedHints(code: Code, name: string): Hint[] {
  const owners = code.members.filter((member) => member.method === "value" && member.name === name);
  const binding = owners[0]?.owner;
  if (!binding?.isEnum || code.membersOf(binding).some(({ method }) => method === "export_values")) return [];
  const end = endOfValues(code, binding);
  const message = `\`${name}\` is \`${binding.pythonName}.${name}\` in Python. Write that, or add \`.export_values()\` to put the enum's values beside it too.`;
  return [hintAt(binding, message, "Export the values", end && insertingAfter(end, ".export_values()"))];
}

export function enumHints({ text, code }: Clues): Hint[] {
  const withEnum = (name: string, explain: (binding: TypeBinding) => Hint[]) => {
    const binding = code().boundAs(name);
    return binding?.isEnum ? explain(binding) : [];
  };
  const isOwnScope = (name: string) =>
    code().boundAs(name) ||
    ["NB_MODULE", "PYBIND11_MODULE"]
      .flatMap((macro) => code().spotsOf(macro))
      .some(({ file, at }) => name.split(".").includes(file.words[at + 2] ?? ""));
  const missing = [
    ...matchesIn(text, /AttributeError: (?:module|type object) '([\w.]+)' has no attribute '(\w+)'/g),
    ...matchesIn(text, /ImportError: cannot import name '(\w+)' from '([\w.]+)'/g).map(([, name, scope]) => [
      "",
      scope,
      name,
    ]),
  ];
  return [
    ...matchesIn(text, /ValueError: (-?\d{1,20}) is not a valid ([\w.]*\w)/g).flatMap(
      ([, value, name = ""]) =>
        withEnum(name, (binding) => invalidValueHints(code(), binding, Number(value))),
    ),
    ...matchesIn(
      text,
      /TypeError: unsupported operand type\(s\) for ([|&^])=?: '([\w.]+)' and '\2'/g,
      /TypeError: bad operand type for unary (~): '([\w.]+)'/g,
    ).flatMap(([, operator, name = ""]) =>
      withEnum(name, (binding) =>
        flagsHint(
          code(),
          binding,
          `\`${binding.pythonName}\` is bound as a plain enum, which has no \`${operator}\`.`,
        ),
      ),
    ),
    ...missing.flatMap(([, scope = "", name = ""]) =>
      isOwnScope(scope) ? unexportedHints(code(), name) : [],
    ),
  ];
}
