import { listed, withArticle } from "../../../base/words.ts";
import type { BindingDiagnosis } from "../../explain/diagnosis.ts";
import { tidyName } from "../../snapshot/cpp-names.ts";
import { asWritten, bareType } from "../../snapshot/cpp-types.ts";
import type { ParameterName } from "../../snapshot/faults.ts";
import type { Fixes } from "../fixes/fixes.ts";
import { sentences, type Wording } from "./wording.ts";

type Mistake<Cause> = Extract<BindingDiagnosis, { cause: Cause }>;

const argumentText = (parameter: ParameterName): string =>
  typeof parameter === "number" ? `argument number ${parameter}` : `argument ${parameter}`;

function andMore([first, ...others]: string[], one: string, many: string): string {
  return others.length > 0
    ? `${first} and ${others.length} more ${others.length > 1 ? many : one}`
    : `${first}`;
}

function lostWrite({ fault }: Mistake<"lost-write">, fixes: Fixes): Wording {
  if (fault.type === "lost-write-in-callback") {
    const { callback, caller, copy } = fault;
    return {
      holder: caller?.holder ?? callback,
      summary: `C++ calls ${callback} with a copy of its argument, so the change to that ${copy} is lost`,
      path: [caller?.name ?? "C++", callback, `a copy in Python, as a new ${copy}`, "changed and dropped"],
      fix: fault.isWrapper ? fixes.lendObject(callback) : fixes.lendContainer(callback),
    };
  }
  const { name, holder } = fault.function;
  if (fault.type === "lost-write-to-result") {
    const { copy } = fault;
    const type = asWritten(bareType(fault.cppType));
    return {
      holder,
      summary: `${name} gives Python a copy, so a change to that ${copy ?? "object"} is lost`,
      path: [name, type, `a copy in Python, as a new ${copy ?? "wrapper"}`, "changed and dropped"],
      fix: !copy || copy.startsWith("numpy") ? fixes.shareObject(name) : fixes.shareContainer(type),
    };
  }
  const argument = argumentText(fault.parameter);
  if (fault.type === "lost-write-to-array") {
    const why = fault.differsIn === "dtype" ? "has another dtype" : "is not contiguous in that order";
    return {
      holder,
      summary: `${name} changes its ${argument}, but the array that it was given ${why}, so the change goes to a converted copy and is lost`,
      path: [argument, "a converted array", `changed by ${name} and dropped`],
      fix: fixes.refuseConversion(name),
    };
  }
  const type = asWritten(fault.cppType);
  return {
    holder,
    summary: `${name} changes its ${argument}, but that ${type} is a converted copy, so the change is lost`,
    path: [argument, `a copy in C++, as ${type}`, `changed by ${name} and dropped`],
    fix: fault.temporary
      ? `Pass ${withArticle(fault.temporary)}. Anything else is converted to a temporary one.`
      : fixes.returnArgument(name, type),
  };
}

function misplacedBase({ fault, library }: Mistake<"misplaced-base">): Wording {
  const { boundType, child, parent, offset } = fault;
  const moveIt =
    offset === "virtual"
      ? `Derive from ${parent} without virtual.`
      : fault.isFirstBase
        ? `${child} has virtual functions and ${parent} has none, so give ${parent} a virtual destructor.`
        : `Make ${parent} the first base of ${child}, with a virtual destructor if ${child} has virtual functions.`;
  return {
    holder: boundType,
    summary: `${parent} is not at the start of ${child}, which ${library.name} requires of a base class, so ${parent}'s bindings use the wrong memory`,
    path: [
      boundType,
      `its base ${parent} ${offset === "virtual" ? "is a virtual base" : `is at offset ${offset}`}`,
    ],
    fix: sentences(
      moveIt,
      `Or leave ${parent} out of class_<${child}, ...>, and bind its members on ${child}.`,
    ),
  };
}

function holderMismatch({ fault }: Mistake<"holder-mismatch">, fixes: Fixes): Wording {
  const { function: bound, resultType, held } = fault;
  const pointers = ["std::unique_ptr", "std::shared_ptr"];
  const [holder, returned] = held.holderKind === "sole" ? pointers : pointers.reverse();
  return {
    holder: held.name,
    summary: `${bound.name} returns a ${returned} to ${held.cppType}, and ${held.name} is held by ${holder}`,
    path: [bound.name, asWritten(resultType), `${held.name}, held by ${holder}`],
    fix: fixes.changeHolder?.(held.cppType, held.holderKind) ?? `Return a ${holder}.`,
  };
}

function hiddenOverload(mistake: Mistake<"hidden-overload">): Wording {
  const { name, holder } = mistake.function;
  const [first, second] = [mistake.earlier, mistake.later].map(
    (types) => `(${types.map(asWritten).join(", ")})`,
  );
  return {
    holder,
    summary: `the overload ${second} of ${name} is ${mistake.isReachedByKeyword ? "reached only by keyword" : "never called"}, because the overload ${first} is tried first and takes the same arguments`,
    path: [name, `overload ${first}`, `hides overload ${second}`],
    fix: mistake.areAlike
      ? "Python cannot tell the two apart. Remove one, or give it another name."
      : `Bind the overload ${second} before the overload ${first}.`,
  };
}

function rawName({ first, functions, classes }: Mistake<"raw-name">): Wording {
  const names = classes.map(({ name }) => name);
  const cppNames = listed(classes.map(({ cppName }) => tidyName(cppName)));
  const who = `${andMore(functions, "function", "functions")} ${functions.length > 1 ? "are" : "is"}`;
  return {
    holder: names[0] ?? first,
    summary: `${who} bound before ${andMore(names, "class", "classes")}, so the signature and the stub have the C++ name ${classes[0]?.cppName}`,
    path: [first, cppNames, "bound later"],
    fix: `Create the class_ of ${cppNames} before ${first} is bound. Methods can be added to a class_ afterwards.`,
  };
}

export function wordBinding(mistake: BindingDiagnosis, fixes: Fixes): Wording {
  switch (mistake.cause) {
    case "lost-write":
      return lostWrite(mistake, fixes);
    case "misplaced-base":
      return misplacedBase(mistake);
    case "holder-mismatch":
      return holderMismatch(mistake, fixes);
    case "hidden-overload":
      return hiddenOverload(mistake);
    case "raw-name":
      return rawName(mistake);
  }
}
