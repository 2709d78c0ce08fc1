/** Lines a rejected call up with the binding that it was meant for. */

import { annotationsOf, isProperty, type Member, titleOf } from "../code/bindings.ts";
import { parametersOf } from "../code/callables.ts";
import { type Code, type Dialect, leafOf, theOnly } from "../code/code.ts";
import type { Parameter } from "../code/declarations.ts";
import type { Span } from "../code/spans.ts";
import { type FailingLine, usesName } from "./python-code.ts";
import type { Argument, Overload, RejectedCall, ShownParameter } from "./rejected-calls.ts";

/** One overload's view of a call. */
export interface Attempt extends Dialect {
  code: Code;
  member: Member;
  /** The function's name, in backticks. */
  title: string;
  overload: Overload;
  /** Without `self`. */
  arguments: Argument[];
  /** As C++ declares them. */
  parameters?: Parameter[];
}

export interface Passed extends Attempt {
  index: number;
  argument: Argument;
  shown: ShownParameter;
  declared?: Parameter;
  annotation?: Span;
  /** The parameter, for a message. */
  label: string;
}

function membersFor(code: Code, call: RejectedCall, overload: Overload, lines: FailingLine[]): Member[] {
  const owner = leafOf(overload.owner ?? ((overload.isMethod && call.arguments[0]?.type) || ""));
  const named = code.members.filter((member) =>
    call.name
      ? member.name === call.name && member.method.startsWith("def")
      : isProperty(member) && usesName(lines, member.name),
  );
  const owned = named.filter((member) => member.owner?.pythonName === owner);
  if (owned.length > 0) return owned;
  // The method may be inherited, or its class bound by a template.
  if (owner)
    return named.filter((member) => member.method !== "def_static" && (member.owner || named.length === 1));
  const free = named.filter((member) => !member.owner || member.method === "def_static");
  return free.length > 0 ? free : named;
}

export function attemptsOf(code: Code, call: RejectedCall, lines: FailingLine[]): Attempt[] {
  return call.overloads.flatMap((overload, index, { length }) => {
    const members = membersFor(code, call, overload, lines);
    // Overloads are tried in the order in which they were bound.
    const member = members.length === length ? members[index] : theOnly(members);
    if (!member) return [];
    return {
      ...code.dialectOf(member.file),
      code,
      member,
      title: `\`${titleOf(member)}\``,
      overload,
      arguments: call.arguments.slice(overload.isMethod && call.listsSelf ? 1 : 0),
      parameters: isProperty(member) ? undefined : parametersOf(code, member, overload.parameters.length),
    };
  });
}

/** Each argument with its parameter. Nothing if one has none, or a parameter is left without a value. */
export function passedIn(attempt: Attempt): Passed[] | undefined {
  const { parameters } = attempt.overload;
  const annotations = annotationsOf(attempt.member);
  const passed = attempt.arguments.flatMap((argument, position) => {
    const index = argument.keyword ? parameters.findIndex(({ name }) => name === argument.keyword) : position;
    const [shown, declared] = [parameters[index], attempt.parameters?.[index]];
    if (!shown || shown.name.startsWith("*")) return [];
    const name = /^arg\d*$/.test(shown.name) ? declared?.name : shown.name;
    const label = name ? `\`${name}\`` : isProperty(attempt.member) ? "its value" : `argument ${index + 1}`;
    return { ...attempt, index, argument, shown, declared, annotation: annotations[index], label };
  });
  const isFilled = parameters.every((each) => each.hasDefault || passed.some(({ shown }) => shown === each));
  return isFilled && passed.length === attempt.arguments.length ? passed : undefined;
}
