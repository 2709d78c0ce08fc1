/** Reports each use of memory that is gone. */

import { withArticle } from "../../../report/article.ts";
import { at, holderName, nodeText, pathOf } from "../../../report/chain-text.ts";
import { adviceForPointer, adviceForStale, whatHappened } from "../../../report/wording/dangling.ts";
import {
  holderOf,
  isUsersMember,
  membersOf,
  type ObjectEdge,
  type ObjectGraph,
  ownersOf,
} from "../../../snapshot/object-graph.ts";
import { stepsOf } from "../../walk/cpp-walk.ts";
import { survey } from "../../walk/survey.ts";
import { type Explanation, type Findings, usedNow } from "../findings.ts";
import type { Extent, Freed } from "../history/heap.ts";
import { within } from "../history/stacks.ts";
import type { Observed } from "../observed.ts";
import type { Ownership } from "./ownership.ts";

export class Dangling {
  /** Situations that have been looked at, since looking takes a survey of all objects. */
  private readonly examined = new Set<string>();

  constructor(
    private readonly observed: Observed,
    private readonly found: Findings,
    private readonly ownership: Ownership,
  ) {}

  usedStale(wrapper: number): void {
    const origin = this.observed.lifetimes.originOf(wrapper);
    if (!origin?.end) return;
    this.found.excuse();
    if (origin.alreadyReported) return;
    const { end, offered } = origin;
    const places = [...at("obtained", origin.place), ...at("freed", end.place), ...usedNow(this.observed)];
    if (offered) {
      this.ownership.addDropped(origin, places, "running");
      return;
    }
    this.found.addForWrapper(`stale ${origin.function} ${origin.type}`, wrapper, {
      cause: "stale-wrapper",
      holder: origin.type,
      summary: `${withArticle(origin.type)} from ${origin.function} was used after its C++ object was ${whatHappened(end)}`,
      path: [
        origin.type,
        `borrowed from ${origin.function} (${origin.policy})`,
        `C++ object, ${whatHappened(end)}`,
      ],
      ...adviceForStale(
        this.observed.libraries.named(origin.library).fixes,
        origin,
        end,
        this.observed.calls.sequenceMakers.has(origin.function),
      ),
      places,
    });
  }

  /** `address` is the first freed byte of an access that begins at `start`. */
  touched(freed: Freed, address: number, { start, size }: Extent): void {
    if (address === start) this.examine(freed, false);
    else this.overran(freed, size);
  }

  /** The pointer is not stale here, so keeping its target alive would cure nothing. */
  private overran(freed: Freed, size: number): void {
    const { user } = this.found;
    const cause = `overrun ${user}`;
    if (this.found.excuse() || !this.found.isNew(cause)) return;
    const explanation: Explanation = {
      cause: "overrun",
      holder: user,
      summary: `${user} used ${size} bytes in one access, which ran out of bounds and into memory that was ${whatHappened(freed)}`,
      path: [user, `${size} bytes`, "out of bounds", whatHappened(freed)],
      fix: "The access begins outside the freed memory, so its pointer or its length is wrong. Correct that.",
      places: [...at("freed", freed.place), ...usedNow(this.observed)],
    };
    this.found.add(cause, explanation, survey(this.observed, "running"), []);
  }

  deletedTwice(block: Freed): void {
    this.examine(block, true);
  }

  private examine(freed: Freed, deleting: boolean): void {
    if (this.found.excuse()) return;
    const { calls, lifetimes } = this.observed;
    const { death } = lifetimes;
    const { user } = this.found;
    const situation = `${user} ${freed.death?.label} ${freed.during}`;
    if (this.examined.has(situation)) return;
    this.examined.add(situation);

    const graph = survey(this.observed, "running");
    const edge = this.stalePointer(graph, freed, death ? [death.object] : (calls.current?.args ?? []));
    const chain = edge ? [...ownersOf(edge.from), edge] : [];
    const { adoption } = freed;
    const wasLentBack = edge?.kind === "borrows" && freed.death?.uses.some(({ stored }) => stored);
    if (adoption && adoption.policy === "take_ownership" && (deleting || !wasLentBack)) {
      this.found.add(
        `ownership ${adoption.function}`,
        this.ownership.takenTwice(adoption, user, pathOf(chain), freed),
        graph,
        chain,
      );
      return;
    }
    const owner = edge && holderOf(edge.from);
    const holder = owner ? holderName(this.observed.python, owner) : user;
    const steps = chain.flatMap(({ trail }) => stepsOf(trail));
    const member = membersOf(steps.slice(0, 8));
    const pointer = owner?.variable
      ? `the ${nodeText(owner)}`
      : member
        ? `the member ${member} of ${holder}`
        : `a pointer in ${holder}`;
    const common = {
      holder,
      path: [
        ...(edge ? pathOf(chain) : [user, freed.death?.label ?? "C++ memory"]),
        edge?.to.kind === "python" ? "dead" : whatHappened(freed),
      ],
    };
    const declared = at("declared", owner?.variable?.place ?? steps.find(isUsersMember)?.field.place);
    const ending = [...at("freed", freed.place), ...usedNow(this.observed)];
    if (!freed.death) {
      const { fixes } = this.observed.libraries.named(calls.current?.function.library);
      const explanation: Explanation = {
        ...common,
        cause: "use-after-free",
        summary: `${user} ${deleting ? "deleted" : "used"} ${pointer} after its target was ${whatHappened(freed)}`,
        fix:
          freed.how === "resized"
            ? `Python moved this memory, so no keep_alive helps. Keep a copy, or keep the ${fixes.openBuffer} in a member, which forbids resizing.`
            : "C++ itself freed this memory, so no keep_alive helps. Keep a copy, an index or a std::shared_ptr in place of the pointer.",
        places: [...declared, ...ending],
        // A pointer in a local has no declaration to show.
        stacks: declared.length > 0 ? [] : within("happened", this.observed.noteStack()),
      };
      this.found.add(`pointer ${holder} ${member}`, explanation, graph, chain);
      return;
    }
    const { stored, ...advice } = adviceForPointer(this.observed, freed.death, owner);
    const explanation: Explanation = {
      ...common,
      cause: "missing-keep-alive",
      summary: `${user} used ${pointer} after the ${freed.death.label} that it points at had died`,
      ...advice,
      places: [...declared, ...stored, ...ending],
    };
    this.found.add(`pointer ${holder} ${member} ${advice.fix}`, explanation, graph, chain);
  }

  /** The pointer that was followed: one into the same object, and held by an argument if there is a choice. */
  private stalePointer(graph: ObjectGraph, freed: Freed, args: number[]): ObjectEdge | undefined {
    const isTarget = ({ to }: ObjectEdge) =>
      !to.wrapper && (to.freed === freed || (freed.death !== undefined && to.freed?.death === freed.death));
    const candidates = graph.nodes.flatMap((node) => node.edges.filter(isTarget));
    const rank = (edge: ObjectEdge) => {
      const holder = holderOf(edge.from);
      const isArgument = args.includes(holder.address) || args.includes(edge.from.wrapper?.address ?? -1);
      return (isArgument ? 0 : holder.variable ? 2 : 4) + (edge.to.freed === freed ? 0 : 1);
    };
    return candidates.sort((a, b) => rank(a) - rank(b))[0];
  }
}
