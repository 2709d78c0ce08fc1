/** The C++ function behind a binding. */

import type { Member } from "./bindings.ts";
import type { Code } from "./code.ts";
import { type Callable, callableAt, type Parameter, parameterOf } from "./declarations.ts";
import { findOuter, inside, listAt, partnerOf, type Span, textOf, wordsOf } from "./spans.ts";

const typesOf = (parameters: Parameter[]): string =>
  parameters.map(({ type }) => wordsOf(type).join("")).join();

/** One for each overload. A declaration has the defaults, and a definition the body. */
export function overloadsAmong(functions: Callable[]): Callable[] {
  const overloads = new Map<string, Callable>();
  for (const each of functions) {
    const key = `${typesOf(each.parameters)} ${each.isConst}`;
    const other = overloads.get(key) ?? each;
    const declared = other.parameters.some(({ defaultValue }) => defaultValue) || !other.body ? other : each;
    overloads.set(key, { ...declared, body: each.body ?? other.body });
  }
  return [...overloads.values()];
}

/** The overloads of what `&name` or `&Class::name` points to. */
export function functionsNamedBy(code: Code, span: Span): Callable[] {
  const [, scope, name] = /^&?(?:\w*::)*?(?:(\w+)::)?(\w+)$/.exec(wordsOf(span).slice(0, 30).join("")) ?? [];
  return name ? overloadsAmong(code.functionsOf(name, code.definitionOf(scope, span.file))) : [];
}

function callableIn(code: Code, span: Span, member: Member): Callable | undefined {
  const { file, from } = span;
  const nothing = { file, from, to: from };
  if (file.words[from] === "[") return callableAt({ file, at: from }, partnerOf(file, from) + 1, nothing);
  const [angle, round] = [findOuter(span, "<"), findOuter(span, "(")];
  if (round === undefined) {
    const [only, another] = functionsNamedBy(code, span);
    return another ? undefined : only;
  }
  const [wrapped] = listAt(file, round);
  const head = file.words[(angle ?? round) - 1] ?? "";
  if (angle === undefined)
    return wrapped && /^(init|new_|cpp_function)$/.test(head) ? callableIn(code, wrapped, member) : undefined;
  if (!/^(init|overload_cast)$/.test(head)) return undefined;
  const parameters = listAt(file, angle).map(parameterOf);
  const owner = code.definitionOf(member.owner?.type, file);
  const candidates = wrapped
    ? functionsNamedBy(code, wrapped)
    : owner && overloadsAmong(code.functionsOf(owner.name, owner));
  const declared = candidates?.find((each) => typesOf(each.parameters) === typesOf(parameters));
  return declared ?? { file, at: from, parameters, result: inside(file, round) };
}

export const callableOf = (code: Code, member: Member): Callable | undefined =>
  member.target && callableIn(code, member.target, member);

/** The last `count` of its parameters, which leaves out a lambda's `self`. Nothing if they cannot be told. */
export function parametersOf(code: Code, member: Member, count: number): Parameter[] | undefined {
  const all = callableOf(code, member)?.parameters;
  return all && all.length >= count && all.length <= count + 1 ? all.slice(all.length - count) : undefined;
}

export const parameterTypesOf = ({ parameters }: Callable): string =>
  parameters.map(({ type }) => textOf(type)).join(", ");
