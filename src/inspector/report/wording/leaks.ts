import { counted, lastPart, listed, withArticle } from "../../../base/words.ts";
import type { LeakDiagnosis } from "../../explain/diagnosis.ts";
import { cleansUp } from "../../snapshot/libraries.ts";
import { isWrapper } from "../../snapshot/object-graph.ts";
import { pathOf, variableText } from "../chain-text.ts";
import type { Fixes } from "../fixes/fixes.ts";
import { type FixesOf, sentences, type Wording } from "./wording.ts";

export const NO_HOLDER = "no holder found";
const MANY_INSTANCES = 20;
const INSTANCE_HOLDS_CLASS = "The collector cannot see that an instance holds its class.";

type Leak<Cause> = Extract<LeakDiagnosis, { cause: Cause }>;
type Words = Omit<Wording, "holder" | "path"> & Partial<Wording>;

const typesOf = (names: string[]): string => listed(names.map(lastPart));

const cycleThrough = (holder: string, member: string): string =>
  `${holder} is in a cycle through ${member ? `its C++ member ${member}` : "a C++ member"}`;

function memberCycle(leak: Leak<"member-cycle">, fixesOf: FixesOf): Words {
  const { holder, member, inherited, owners } = leak;
  const types = typesOf(owners.map(({ bound }) => bound.name));
  const slots = owners.map((held) => fixesOf(held.library).showToCollector(held));
  return {
    summary: cycleThrough(holder, member),
    fix: sentences(
      leak.isTraversed
        ? `The collector sees this cycle but cannot break it: give ${types} tp_clear as well as tp_traverse.`
        : `The collector cannot see this edge: give ${types} tp_traverse and tp_clear.`,
      ...new Set(slots.map(({ remark }) => remark)),
      inherited &&
        `${inherited.name} is a member of ${inherited.owner}, so its other derived classes need them too.`,
      "A private member needs this code in a friend.",
      leak.hasKeepAlive && "The keep_alive on this cycle is hidden from the collector too, and has to go.",
    ),
    code: slots.map(({ code }) => code).join("\n"),
  };
}

function sealedCycle({ holder, member, through }: Leak<"sealed-cycle">, fixes: Fixes): Words {
  if (through === "function")
    return { summary: cycleThrough(holder, member), fix: fixes.keepCallable(lastPart(holder)) };
  const what = withArticle(through);
  return {
    summary: `${holder} is in a cycle through ${what}`,
    fix: `The collector cannot see what ${what} holds, and no tp_traverse can show it. Do not keep ${what} in an object that it leads back to: keep a copy of the data, or make it anew each time.`,
  };
}

export const neverDropped = (object: string, count: number): string =>
  `a reference to ${count > 1 ? `${object} and ${count - 1} more` : object} was never dropped, and no holder was found`;

function noHolder(
  { object, raised, raiser, library, picture: { chain } }: Leak<"no-holder">,
  fixes: Fixes,
): Words {
  const kept = chain.at(-1)?.to.label;
  return {
    path: kept ? pathOf(chain) : [object],
    summary:
      raised > 0
        ? neverDropped(object, raised)
        : `${library.name} still had ${object} after the exit, and the inspector could not tell why`,
    fix: sentences(
      "No holder was found.",
      kept && `It keeps ${kept} alive.`,
      raiser && `A call of ${raiser} left its count higher than it found it.`,
      fixes.raisedCount,
    ),
  };
}

function freedTooLate(leak: Leak<"freed-too-late">, fixes: Fixes): Words {
  const { last, hideClass, hideMember, hasDefaultArgument } = leak;
  return {
    summary: `${last} is at the end of a chain of ${hasDefaultArgument ? "default arguments" : "hidden references"} that is too long for the exit to free`,
    fix: sentences(
      "Each collection frees one link of this chain, and the exit runs too few of them.",
      hideClass.length > 0 && `${INSTANCE_HOLDS_CLASS} For ${typesOf(hideClass)}: ${fixes.classAttribute}`,
      hasDefaultArgument && `Or: ${fixes.defaultArgument}`,
      hideMember.length > 0 && `Give ${typesOf(hideMember)} tp_traverse and tp_clear.`,
      leak.hasKeepAlive && "Or drop its start before the exit, and call gc.collect() once for each link.",
    ),
  };
}

function wordsOf(leak: LeakDiagnosis, fixesOf: FixesOf): Words {
  const fixes = fixesOf(leak.library);
  switch (leak.cause) {
    case "member-cycle":
      return memberCycle(leak, fixesOf);
    case "sealed-cycle":
      return sealedCycle(leak, fixes);
    case "no-holder":
      return noHolder(leak, fixes);
    case "freed-too-late":
      return freedTooLate(leak, fixes);
    case "keep-alive-cycle":
      return {
        summary: `${leak.holder} is in a cycle through keep_alive or reference_internal`,
        fix: sentences(
          "The collector cannot see keep_alive or reference_internal edges.",
          leak.functions.length > 0 && `They come from ${listed(leak.functions)}.`,
          fixes.keepAliveCycle,
        ),
      };
    case "capture":
      return {
        summary: `the lambda of ${leak.function} captures ${leak.captured}, which leads back to it`,
        fix: sentences(
          "The collector cannot see a lambda's captures.",
          leak.isOwnModule && "The module can be freed only by the exit, which empties it by force.",
          leak.outlivesFunction ? fixes.capture.lasting : fixes.capture.other,
        ),
      };
    case "default-argument":
      return {
        summary: `a default argument of ${leak.function} holds ${leak.instance}, and through it its class`,
        fix: sentences(INSTANCE_HOLDS_CLASS, fixes.defaultArgument),
      };
    case "class-attribute":
      return {
        summary: `the attribute ${leak.attribute} of ${leak.class} leads to an instance of that class`,
        fix: sentences(INSTANCE_HOLDS_CLASS, fixes.classAttribute),
      };
    case "static": {
      const { variable, held, library, holder, others } = leak;
      if (!variable.place)
        return {
          summary: `${others > 0 ? "C++ variables" : "a C++ variable"} of ${holder} still ${others > 0 ? `hold ${held} and more` : `holds ${held}`} when Python exits`,
          ...fixes.heldByStatic(others > 0 ? `each of these ${others + 1} variables` : "the variable", false),
        };
      return {
        summary: `the ${variableText(variable)} still holds ${held} when Python exits${cleansUp(library) ? "" : ", and is destroyed after Python has ended"}`,
        ...fixes.heldByStatic(variable.name, !variable.function && variable.ownsItsValue),
      };
    }
    case "shared-cycle":
      return {
        summary: `the C++ object of ${withArticle(leak.holder)} is in a cycle of shared pointers, through ${listed(leak.members)}`,
        fix: "No collector sees a cycle that is all in C++. Make the pointer that leads back a std::weak_ptr.",
      };
    case "never-deleted":
      return {
        summary: `the C++ object of ${withArticle(leak.holder)} is never deleted, and holds Python objects`,
        fix: leak.isOnlyBorrowed
          ? sentences(
              "Its wrapper only borrows it, and no owner was found.",
              fixes.neverDeleted(leak.lender ?? "its function"),
            )
          : "It has outlived its wrapper, and no owner was found. Look for a smart pointer that is released or never destroyed.",
      };
    case "undropped":
      return {
        summary: `the member ${leak.member} of ${leak.holder} was destroyed at the exit, and kept its reference to ${leak.held}`,
        fix: (leak.pointer === "shared" && fixes.sharedAtExit) || fixes.countAtExit,
      };
  }
}

/** Whether a leak matters is the first question of someone who only uses the library. */
function scaleOf({ picture: { graph, chain, marked } }: LeakDiagnosis): string {
  const { bound } = [...chain.map(({ to }) => to), ...marked].find(isWrapper)?.about ?? {};
  const count = graph.nodes.reduce((sum, { about }) => sum + Number(!!bound && about.bound === bound), 0);
  if (count === 0) return "No bound instance is on this chain.";
  const left = `${counted(count, "instance")} of ${bound?.name} ${count > 1 ? "were" : "was"} left at the exit`;
  return count < MANY_INSTANCES
    ? `${left}, which matters only if a longer run leaves more.`
    : `${left}, so memory grows as the program makes them.`;
}

export function wordLeak(leak: LeakDiagnosis, fixesOf: FixesOf): Wording {
  return {
    holder: "holder" in leak ? leak.holder : NO_HOLDER,
    path: pathOf(leak.picture.chain),
    ...(leak.library.binary && { scale: scaleOf(leak) }),
    ...wordsOf(leak, fixesOf),
  };
}
