import { withArticle } from "../../../base/words.ts";
import type { DanglingDiagnosis, Tie } from "../../explain/diagnosis.ts";
import type { RightfulOwner } from "../../snapshot/faults.ts";
import type { Freed, WrapperOrigin } from "../../snapshot/history.ts";
import { pathOf, variableText } from "../chain-text.ts";
import type { Advice, Fixes } from "../fixes/fixes.ts";
import { runningCode, sentences, type Wording } from "./wording.ts";

type Dangling<Cause> = Extract<DanglingDiagnosis, { cause: Cause }>;

const ENDINGS = {
  reallocated: "freed when its vector was reallocated",
  removed: "removed from its container",
  resized: "moved when Python resized its buffer",
  deleted: "deleted",
};

/** Goes on from "was". */
function ending({ how, death, during }: Freed): string {
  if (how === "returned") return `left behind when ${during} returned`;
  if (death) return `freed when ${death.label} died`;
  return `${ENDINGS[how]}${during ? ` in ${during}` : ""}`;
}

const borrowing = ({ type, function: lender, policy }: WrapperOrigin): string[] => [
  type,
  `borrowed from ${lender} (${policy})`,
];

const adviceForTie = (tie: Tie, dead: string, fixes: Fixes): Advice =>
  tie.remedy === "keep-alive"
    ? fixes.keepAlive({ ...tie, name: tie.function }, dead)
    : fixes.elementsOutliveArgument(tie.function, tie.patient);

function adviceForWrapper(
  { origin: { function: name }, freed, fix }: Dangling<"stale-wrapper">,
  fixes: Fixes,
): Advice {
  switch (fix.remedy) {
    case "return-by-value":
      return fixes.returnedLocal(name);
    case "result-keeps-argument":
      return fixes.resultOutlivesArgument(name, fix.argument);
    case "elements-keep-argument":
      return fixes.elementsOutliveArgument(name, fix.argument);
    case "result-keeps-self": {
      const advice = fixes.resultOutlivesSelf(name);
      const further = fix.isIndirect && "The same must hold for each call on the way from the owner.";
      return { ...advice, fix: sentences(advice.fix, further) };
    }
    case "return-copy": {
      const advice = fixes.returnCopy(name);
      const why =
        freed.how === "deleted"
          ? "No policy keeps an object that C++ deletes."
          : "An element of a vector moves or goes when the vector changes, whatever the policy.";
      return { ...advice, fix: sentences(why, advice.fix) };
    }
  }
}

function stalePointer(diagnosis: Dangling<"use-after-free" | "missing-keep-alive">, fixes: Fixes): Wording {
  const { pointer, freed, picture } = diagnosis;
  const user = runningCode(diagnosis.during);
  const { holder = user, variable, member } = pointer;
  const what = variable
    ? `the ${variableText(variable)}`
    : member
      ? `the member ${member} of ${holder}`
      : `a pointer in ${holder}`;
  const target = picture.chain.at(-1)?.to;
  const path = [
    ...(target ? pathOf(picture.chain) : [user, freed.death?.label ?? "C++ memory"]),
    target?.kind === "python" ? "dead" : ending(freed),
  ];
  if (diagnosis.cause === "missing-keep-alive") {
    const summary = `${user} used ${what} after the ${diagnosis.dead} that it points at had died`;
    return { holder, path, summary, ...adviceForPointer(diagnosis, fixes) };
  }
  return {
    holder,
    path,
    summary: `${user} ${diagnosis.isDelete ? "deleted" : "used"} ${what} after its target was ${ending(freed)}`,
    fix:
      freed.how === "resized"
        ? `Python moved this memory, so no keep_alive helps. Keep a copy, or keep the ${fixes.openBuffer} in a member, which forbids resizing.`
        : "C++ itself freed this memory, so no keep_alive helps. Keep a copy, an index or a std::shared_ptr in place of the pointer.",
  };
}

function adviceForPointer({ fix, dead }: Dangling<"missing-keep-alive">, fixes: Fixes): Advice {
  switch (fix.remedy) {
    case "keep-the-array":
      return {
        fix: "That array was a temporary, such as a converted argument, so no keep_alive reaches it. Keep the array itself in a member, or a copy of its data.",
      };
    case "static-needs-owner":
      return {
        fix: `keep_alive needs a Python object to tie the ${dead} to, and a static is none. Keep a copy, or also store the object in an attribute of the module.`,
      };
    case "tie-somewhere":
      return { fix: fixes.keepAliveSomewhere(dead) };
    default:
      return adviceForTie(fix, dead, fixes);
  }
}

function ownerText(owner: RightfulOwner): string {
  switch (owner.kind) {
    case "wrapper":
      return `a part of the ${owner.type} that Python already owns`;
    case "local":
      return "a C++ local";
    case "static":
      return `the C++ static ${owner.name}`;
    case "member":
      return `${owner.member ? `the member ${owner.member}` : "a member"} of ${withArticle(owner.of)}`;
    case "block":
      return "a member or an element of another C++ object";
  }
}

function wrongOwnership(diagnosis: Dangling<"wrong-ownership">, fixes: Fixes): Wording {
  const user = runningCode(diagnosis.during);
  const takenTwice = (type: string, how: string) =>
    `ownership of ${withArticle(type)} was taken twice: ${how}`;
  if (diagnosis.how === "adopted") {
    const { type, function: name } = diagnosis.origin;
    const [owner, { fix }] = [ownerText(diagnosis.owner), diagnosis];
    return {
      holder: type,
      summary: `${name} gave Python ownership of ${owner}, which Python must not delete`,
      path: [type, `took ownership in ${name}`, owner],
      ...(fix.remedy === "counted"
        ? { fix: fixes.returnCounted(name, fix.cppType) }
        : fixes.tookOwnership(name, fix.policy)),
    };
  }
  if (diagnosis.how === "also-owned-by-cpp") {
    const { type, function: name } = diagnosis.origin;
    const owner = diagnosis.showsOwner && pathOf(diagnosis.picture.chain).slice(0, -1).join(" → ");
    return {
      holder: type,
      summary: takenTwice(type, `by the result of ${name}, and by C++ in ${user}`),
      path: [type, `took ownership in ${name}`, "C++ object", `also owned by ${owner || user}`],
      ...fixes.tookOwnership(name, "reference_internal"),
    };
  }
  const { boundType: type, function: name = user } = diagnosis;
  if (diagnosis.how === "deleted-by-cpp")
    return {
      holder: type,
      summary: takenTwice(type, `${user} deleted an object that Python owns`),
      path: [type, "owns its C++ object", `also deleted by ${user}`],
      fix: fixes.deletedPythonsObject(name),
    };
  return {
    holder: type,
    summary: takenTwice(type, `${name} returned a std::unique_ptr to an object that Python owns`),
    path: [type, "owns its C++ object", `also owned by the std::unique_ptr from ${name}`],
    fix: fixes.returnedPythonsObject(name),
  };
}

function lostSubclass(diagnosis: Dangling<"lost-subclass">, fixes: Fixes): Wording {
  const { fault, tie, picture } = diagnosis;
  const { death, cppType, override, origin } = fault;
  const user = fault.during.function?.name ?? "C++";
  const { holder = user } = diagnosis;
  const use = override ? `called its override ${override}` : `gave it back as a plain ${origin.type}`;
  return {
    holder,
    summary: `the Python half of ${death.label} died while ${holder} held its C++ half, and ${user} then ${use}`,
    path: [
      ...(picture.chain.length > 0 ? pathOf(picture.chain) : [user, `C++ ${cppType}`]),
      death.label,
      "dead",
    ],
    ...fixes.keepPythonHalf(cppType, tie && adviceForTie(tie, "Python half", fixes)),
  };
}

function adviceForArray({ fault, fix }: Dangling<"stale-view">, fixes: Fixes): Advice {
  const { name } = fault.source;
  switch (fix.remedy) {
    case "array-keeps-argument":
      return fixes.arrayOutlivesArgument(name, fix.argument, fault.isMemoryview);
    case "array-keeps-owner":
      return { fix: `Let ${name} return a copy, or an array whose owner is the ${fix.owner}.` };
    case "move-to-heap":
      return { fix: fixes.arrayOverLocal(name) };
    case "take-anew":
      return {
        fix: `No owner keeps memory that C++ frees. Use a copy of the data, or take the array anew after ${fault.freed.during ?? "each change"}.`,
      };
  }
}

export function wordDangling(diagnosis: DanglingDiagnosis, fixes: Fixes): Wording {
  switch (diagnosis.cause) {
    case "use-after-free":
    case "missing-keep-alive":
      return stalePointer(diagnosis, fixes);
    case "wrong-ownership":
      return wrongOwnership(diagnosis, fixes);
    case "lost-subclass":
      return lostSubclass(diagnosis, fixes);
    case "stale-wrapper": {
      const { origin, freed } = diagnosis;
      return {
        holder: origin.type,
        summary: `${withArticle(origin.type)} from ${origin.function} was used after its C++ object was ${ending(freed)}`,
        path: [...borrowing(origin), `C++ object, ${ending(freed)}`],
        ...adviceForWrapper(diagnosis, fixes),
      };
    }
    case "overrun": {
      const { freed, size } = diagnosis;
      const user = runningCode(diagnosis.during);
      return {
        holder: user,
        summary: `${user} used ${size} bytes in one access, which ran out of bounds and into memory that was ${ending(freed)}`,
        path: [user, `${size} bytes`, "out of bounds", ending(freed)],
        fix: "The access begins outside the freed memory, so its pointer or its length is wrong. Correct that.",
      };
    }
    case "dropped-ownership": {
      const { origin } = diagnosis;
      const giver = origin.offered?.function ?? "C++";
      return {
        holder: origin.type,
        summary: `${giver} handed over ownership of ${withArticle(origin.type)} that already had a non-owning wrapper, so Python did not take it`,
        path: [...borrowing(origin), `ownership offered by ${giver}, and dropped`],
        ...fixes.droppedOwnership(giver, origin.function),
      };
    }
    case "stale-view": {
      const { source, freed, wasStaleAtOnce } = diagnosis.fault;
      return {
        holder: source.holder,
        summary: `an array from ${source.name} was ${wasStaleAtOnce ? "handed to Python" : "used"} after its memory was ${ending(freed)}`,
        path: ["array", `from ${source.name}`, `its memory, ${ending(freed)}`],
        ...adviceForArray(diagnosis, fixes),
      };
    }
  }
}
