import { counted, lastPart, listed, sizeText, withArticle } from "../../../base/words.ts";
import type { Amount, GrowthDiagnosis, LossCause, StoreCause, StoreDoubt } from "../../explain/diagnosis.ts";
import type { Library } from "../../snapshot/libraries.ts";
import { membersOf } from "../../snapshot/trail.ts";
import { variableText } from "../chain-text.ts";
import type { Advice, Fixes } from "../fixes/fixes.ts";
import { describePlace } from "../inspection-text.ts";
import { neverDropped } from "./leaks.ts";
import { sentences, type Wording } from "./wording.ts";

type Lost = GrowthDiagnosis & LossCause;
type Kept = GrowthDiagnosis & StoreCause;

const NO_HOLDER = "no holder";
const MOST_DOUBTS = 10;
const MOST_READERS = 3;
const RELEASE = { malloc: "free", new: "delete", "new[]": "delete[]" };

const isKept = (growth: GrowthDiagnosis): growth is Kept => "store" in growth;

/** The code that the growth is put down to. */
const culpritOf = ({ functions: [main], cppFunction }: GrowthDiagnosis): string =>
  main?.name ?? (cppFunction ? `the C++ function ${cppFunction}` : "C++ code outside any bound function");

function totalsOf({ bytes, count, allCalls }: Amount, noun: string): string {
  const share = count < allCalls ? `${count.toLocaleString("en")} of ` : "";
  return `(${share}${counted(allCalls, noun)}, ${sizeText(bytes)})`;
}

const owningType = (allocator: keyof typeof RELEASE): string =>
  allocator === "new" ? "a std::unique_ptr" : "a std::vector or a std::unique_ptr";

const tryLaterReleases = ({ name, version }: Library): string =>
  version
    ? `No line of yours was on the way to the allocation, so the fault may be that of ${name} ${version}. In the project's folder, \`bindlab compare . --inspect --${name} ${version}..\` finds the first later release without it.`
    : `No line of the extension's own was on the way to the allocation, so the fault may be that of ${name}. Build the extension with a later release.`;

/** `links` follow the function in the chain, and end with why there is no holder. */
function reasonFor(lost: Lost, fixes: Fixes): Advice & { links: string[] } {
  const name = culpritOf(lost);
  const block = "allocator" in lost ? `a block from ${lost.allocator}` : "";
  switch (lost.cause) {
    case "only-borrowed": {
      const { fix, code } = fixes.giveOwnership(name);
      return {
        links: [`the C++ object of ${withArticle(lost.origin.type)}`, "only borrowed by Python"],
        fix: `Python only borrows the ${lastPart(lost.origin.type)}, so nobody deletes it. ${fix}`,
        code,
      };
    }
    case "idle-deleter":
      return {
        links: [`the C++ object of ${withArticle(lost.origin.type)}`, "not deleted with its wrapper"],
        fix: lost.isClassHolder
          ? `The holder of ${lost.origin.type} does not delete its object. Bind the class with the default holder, or give the holder a deleter that deletes.`
          : "The wrapper has died, and the smart pointer that had the object did not delete it. Give that pointer a deleter that deletes, and do not call release() on it.",
      };
    case "idle-capsule":
      return {
        links: [block, "a capsule that does not free it"],
        fix: `The block was in a capsule, which is also what a void * becomes, and that has died without freeing it. ${fixes.capsuleThatFrees(RELEASE[lost.allocator])}`,
      };
    case "ownerless-array":
      return {
        links: [block, "an array that does not own it"],
        fix: `An array does not free the memory that it is made from, whether it shows or copies it. Give it a capsule as its owner. ${fixes.capsuleThatFrees(RELEASE[lost.allocator])}`,
      };
    case "undeleted-member":
      return {
        links: [block, `the C++ member ${lost.member.name} of ${lost.owner}`, "not freed with its object"],
        fix: `${lost.member.place ? lost.member.name : "That member"} is a raw pointer, so the block stays when the ${lastPart(lost.owner)} dies. Make ${lost.member.place ? lost.member.name : "it"} ${owningType(lost.allocator)}, or ${RELEASE[lost.allocator]} it in the destructor and before each assignment.`,
      };
    case "lost-cycle":
      return {
        links: ["a cycle of shared pointers"],
        fix: "The objects keep each other alive, and nothing else leads to them. Make the pointer that leads back a std::weak_ptr.",
      };
    case "lost-on-throw":
      return {
        links: [block, "an exception skips its release"],
        fix: `The exception leaves ${name} before the ${RELEASE[lost.allocator]}. Keep each block in ${owningType(lost.allocator)} from the line that allocates it, and call release() only where it is handed on.`,
      };
    case "lost-block":
      return {
        links: [block, `no ${RELEASE[lost.allocator]}`],
        fix: `The last pointer to the block was dropped or overwritten. Keep the block in ${owningType(lost.allocator)}, which frees it on every path, unless other code was meant to free it.`,
      };
    case "lost-object":
      return {
        links: [withArticle(lost.label), "a reference that is never dropped"],
        fix: fixes.dropReference(lost.isNew),
      };
    case "lost-in-library":
      return {
        links: [
          lost.label ? withArticle(lost.label) : "a block",
          `allocated in ${lost.library.name}'s own code`,
        ],
        fix: tryLaterReleases(lost.library),
      };
  }
}

function occasionOf({ cause, functions, amount: { count, allCalls } }: Lost): string {
  if (functions.length === 0) return "each time";
  if (cause === "lost-on-throw") return "when it throws";
  if (count === allCalls) return "at each call";
  return count >= 0.9 * allCalls ? "in most calls" : "in some calls";
}

/** A stripped extension still has the names of the functions that it exports. */
const allocatorOf = ({ library, cppFunction, functions }: Lost): string | false =>
  !!library.binary?.isStripped &&
  !!cppFunction &&
  functions.length > 0 &&
  `The memory is allocated in ${cppFunction}.`;

function wordLost(lost: Lost, fixes: Fixes): Wording {
  const { amount, functions } = lost;
  const { links, ...advice } = reasonFor(lost, fixes);
  const [main, ...others] = functions;
  const isSameObject = lost.cause === "lost-object" && lost.objects < amount.count;
  const what = isSameObject ? "a reference" : sizeText(amount.bytesPerCall);
  const where = lost.cause === "lost-in-library" ? `, in ${lost.library.name}'s own code` : "";
  const likewise =
    others.length > 0 && `The same happens in ${listed(others.slice(0, 5).map(({ name }) => name))}.`;
  return {
    holder: main?.holder ?? lost.cppFunction ?? NO_HOLDER,
    summary: `${culpritOf(lost)} leaks ${what} ${occasionOf(lost)}${where} ${totalsOf(amount, main ? "call" : "time")}`,
    path: [culpritOf(lost), ...links, NO_HOLDER],
    ...advice,
    fix: sentences(advice.fix, likewise, allocatorOf(lost)),
    ...(lost.cause === "lost-object" && { asLeak: neverDropped(lost.label, lost.objects) }),
  };
}

function storeText({ store: { holder, way }, cause }: Kept): string {
  const members = membersOf(way);
  if (typeof holder !== "string") return `the ${variableText(holder)}${members && `.${members}`}`;
  return cause === "keep-alive-list"
    ? `the keep_alive list of ${withArticle(holder)}`
    : members
      ? `${lastPart(holder)}.${members}`
      : `a C++ member of ${lastPart(holder)}`;
}

const keptSummary = (kept: Kept): string =>
  `${storeText(kept)} gains ${sizeText(kept.amount.bytesPerCall)} at each call of ${culpritOf(kept)} ${totalsOf(kept.amount, "call")}`;

function wordKept(kept: Kept, fixes: Fixes): Wording {
  const { holder, way, container } = kept.store;
  const name = culpritOf(kept);
  const members = membersOf(way);
  const gain = kept.entriesPerCall > 0 ? "keeps gaining entries" : "keeps growing";
  const advice =
    kept.cause === "keep-alive-list"
      ? fixes.keepOnlyTheLast(name)
      : {
          fix: `${name} keeps adding to ${members || (typeof holder === "string" ? "it" : holder.name)}, and no other function was seen to read it or to empty it. Remove what is no longer needed, or give it a limit. If it is needed only during the call, make it a local variable.`,
        };
  return {
    holder: typeof holder === "string" ? holder : holder.name,
    summary: keptSummary(kept),
    path: [
      typeof holder === "string" ? holder : variableText(holder),
      ...(members ? [`C++ member ${members}`] : []),
      ...(container ? [container] : []),
      gain,
    ],
    ...advice,
  };
}

export const wordGrowth = (growth: GrowthDiagnosis, fixes: Fixes): Wording =>
  isKept(growth) ? wordKept(growth, fixes) : wordLost(growth, fixes);

/** Why the growth may be meant, and what would settle that. */
function doubtText(doubt: StoreDoubt, filler: string): string {
  const ifUnneeded = "If the old entries are not needed, remove them or give it a limit.";
  switch (doubt.doubt) {
    case "read":
      return `${doubt.readers.length > 0 ? listed(doubt.readers) : "Other code"} uses it too, so that may be meant. ${ifUnneeded}`;
    case "may-be-read":
      return `${listed(doubt.readers.slice(0, MOST_READERS))} could be reading it, which cannot be seen in a native run, so that may be meant. ${ifUnneeded}`;
    case "collects":
      return `${filler} seems meant to store things, but nothing read them in this run. A run that reads them would settle it.`;
    case "reread":
      return "Later calls read or replace its old entries, as with a cache or a workspace. A longer run would show whether it levels off.";
    case "slowing":
      return "It grows more and more slowly, as a cache does. A longer run would show whether it levels off.";
    case "follows-objects":
      return "The program keeps more and more objects too, and it may only follow those. A run that drops them would settle it.";
    case "unwatched":
      return `Who reads it cannot be seen, as with a stream or when many containers grow at once. ${ifUnneeded}`;
  }
}

function wordDoubt(growth: GrowthDiagnosis): string {
  const lines = growth.places
    .filter(({ role }) => role !== "called")
    .slice(0, 1)
    .map(describePlace);
  const where = [...lines, ...(growth.test ? [growth.test] : [])].join(", ");
  const start = `Possible growth${where && ` (${where})`}:`;
  if (isKept(growth))
    return sentences(
      start,
      `${keptSummary(growth)}.`,
      growth.doubt && doubtText(growth.doubt, culpritOf(growth)),
    );
  return sentences(
    start,
    `${culpritOf(growth)} lost ${sizeText(growth.amount.bytes)} once, and nothing points at that memory.`,
    growth.test
      ? "If the test passes, --repeat shows whether it does so each time."
      : "More calls like that one would show whether it does so each time.",
  );
}

/** The notes on growth that may be what the program intends, which comes with the largest first. */
export function wordDoubts(doubts: GrowthDiagnosis[]): string[] {
  const more = doubts.length - MOST_DOUBTS;
  const rest =
    more > 0 ? [`Possible growth: ${counted(more, "smaller case is", "smaller cases are")} not shown.`] : [];
  return [...doubts.slice(0, MOST_DOUBTS).map(wordDoubt), ...rest];
}
