/** Explains an error by a class that is bound in a registry which the failing module does not use. */

import { lastPart } from "../../../base/words.ts";
import { type BindingModule, type Refusal, tagOf } from "../../snapshot/registries.ts";
import { at } from "../causes.ts";
import type { Clash, ThreadDiagnosis } from "../diagnosis.ts";

/** The errors of both libraries that show a C++ type which they do not know. */
const UNKNOWN_TYPE = /Unable to convert|Unregistered type|unknown base type|could not convert default/;

const withoutArguments = (cppName: string): string => cppName.replace(/<.*/s, "");

/** A name in Python has a module before it, and that of a function has its parameters after it. */
function shows(text: string, name: string): boolean {
  const escaped = name.replace(/[^\w:]/g, "\\$&");
  return new RegExp(`(?<![\\w.]|::)${escaped}(?![\\w.(]|::)`).test(text);
}

type BoundClass = BindingModule["classes"][number];

/** Whether the error is the want of just that class. `twins` are the module's own bindings of the same C++ class. */
function isWanted({ message, given }: Refusal, { name, cppName }: BoundClass, twins: BoundClass[]): boolean {
  const raw = withoutArguments(cppName);
  const [, signatures, invoked = ""] = /incompatible \w+ arguments(.*?)Invoked with(.*)/s.exec(message) ?? [];
  if (signatures === undefined)
    return UNKNOWN_TYPE.test(message) && twins.length === 0 && shows(message, raw);
  const overloads = signatures
    .split(/^\s*\d+\. /m)
    .slice(1)
    .map((overload) => overload.replace(/\) -> .*/s, ""));
  // An argument may be shown by its `repr`, which need not name the class.
  const wasGiven = given ? given === name : shows(invoked, name) || invoked.includes(`${lastPart(name)}(`);
  if (twins.length > 0)
    return wasGiven && twins.some((twin) => overloads.some((overload) => shows(overload, twin.name)));
  const taking = overloads.filter((overload) => shows(overload, raw));
  return taking.length > 0 && (wasGiven || (!given && taking.length === overloads.length));
}

export function findClashes(refusal: Refusal): Clash[] {
  const { modules } = refusal;
  const side = ({ name, key }: BindingModule) => ({ module: name, tag: tagOf(key) });
  return modules.flatMap((user) => {
    const known = modules.filter(({ key }) => key === user.key).flatMap(({ classes }) => classes);
    return modules.flatMap((binder) => {
      const isMissed = (each: BoundClass) =>
        user.uses.includes(each.cppName) &&
        isWanted(
          refusal,
          each,
          known.filter(({ cppName }) => cppName === each.cppName),
        );
      const missed = binder.key !== user.key && binder.classes.find(isMissed);
      return missed
        ? { className: missed.name, cppName: missed.cppName, binder: side(binder), user: side(user) }
        : [];
    });
  });
}

export const explainRefusal = (refusal: Refusal): ThreadDiagnosis[] =>
  findClashes(refusal).map((clash) => ({
    ...{ kind: "threads", cause: "abi-clash", ...clash, test: refusal.place?.test },
    library: { name: clash.user.tag.library, release: 0, version: "" },
    places: at("called", refusal.place),
    identity: `clash ${clash.binder.module} ${clash.user.module}`,
  }));
