/** Says why nobody freed the losses of one line. */

import type { Loss, LostBlock } from "../../snapshot/growth.ts";
import type { LossCause } from "../diagnosis.ts";

/** Evidence from the quarantine is gone for the older losses, and a stale pointer there may match one by chance. */
const LEAST_SHARE = 0.1;

function causeOfBound({ origin }: LostBlock, allocator: string | undefined): LossCause | undefined {
  if (!origin) return undefined;
  const isClassHolder = origin.holderKind === "no-delete" || origin.holderKind === "other";
  if (isClassHolder && !origin.policy.includes("reference_"))
    return { cause: "idle-deleter", origin, isClassHolder };
  // A function that did not make the object may be right to lend it, so its policy is not blamed.
  if (origin.function !== allocator) return undefined;
  return origin.policy.includes("reference")
    ? { cause: "only-borrowed", origin }
    : { cause: "idle-deleter", origin, isClassHolder };
}

export function causeOfLosses(losses: [Loss, ...Loss[]]): LossCause {
  const [{ what, function: running }] = losses;
  const sites = losses.flatMap(({ site }) => site ?? []);
  const isInLibrary = sites.length > 0 && sites.every((site) => site.isInLibrary);
  if (what.kind === "object") {
    const { label, isNew } = what;
    return isInLibrary
      ? { cause: "lost-in-library", label }
      : { cause: "lost-object", label, isNew, objects: losses.length };
  }
  const blocks = losses.flatMap((loss) => (loss.what.kind === "block" ? loss.what : []));
  const common = (test: (block: LostBlock) => unknown) => {
    const matching = blocks.filter(test);
    return matching.length >= LEAST_SHARE * blocks.length ? matching[0] : undefined;
  };
  const { allocator } = what;
  if (common((block) => block.isInSharedCycle)) return { cause: "lost-cycle" };
  if (common((block) => block.lastHolder?.isCapsule)) return { cause: "idle-capsule", allocator };
  const { label: owner, member } = common((block) => block.lastHolder?.member)?.lastHolder ?? {};
  const hasThrown = losses.every((loss) => loss.hasThrown);
  // A constructor that throws never reaches its destructor, however right that is.
  if (owner && member && !hasThrown) return { cause: "undeleted-member", allocator, owner, member };
  const bound = common((block) => block.origin);
  const ofBound = bound && causeOfBound(bound, running?.name);
  if (ofBound) return ofBound;
  if (common((block) => block.wasArray)) return { cause: "ownerless-array", allocator };
  if (isInLibrary) return { cause: "lost-in-library", label: undefined };
  return { cause: hasThrown ? "lost-on-throw" : "lost-block", allocator };
}
