/** Explains the objects that outlive Python only because a thread was still running. */

import { isPython, isStrong, isWrapper, type ObjectNode } from "../../snapshot/object-graph.ts";
import type { RunningThread } from "../../snapshot/threads.ts";
import { at } from "../causes.ts";
import type { ThreadDiagnosis } from "../diagnosis.ts";
import type { Accounts } from "../leaks/accounts.ts";
import { shortestPathFromAny } from "../leaks/shortest-path.ts";

export function explainRunningThreads(accounts: Accounts, threads: RunningThread[]): ThreadDiagnosis[] {
  const { graph } = accounts;
  const unheld = new Map(
    (threads.length > 0 ? graph.nodes : [])
      .filter((node) => isPython(node) && !node.about.freed && node.references > node.knownReferences)
      .map((node) => [node.address, node]),
  );
  const usersFirst = threads.toSorted((a, b) => Number(b.isUsers) - Number(a.isUsers));
  return usersFirst.flatMap(({ objects, ...thread }): ThreadDiagnosis[] => {
    // A count that a call has raised is that call's fault, unless the call has started the thread.
    const isHeld = (node: ObjectNode | undefined): node is ObjectNode =>
      !!node && (!!thread.startedBy || !node.history?.raisedBy);
    const roots = objects.map((address) => unheld.get(address)).filter(isHeld);
    const wayTo = (isGoal: (node: ObjectNode) => boolean) => {
      const chain = roots.some(isGoal) ? [] : shortestPathFromAny(roots, isGoal, isStrong);
      const goal = chain && (chain.at(-1)?.to ?? roots.find(isGoal));
      return chain && goal && { chain, goal };
    };
    const toInstance = wayTo((node) => isWrapper(node) && accounts.isLeftOver(node));
    const way = toInstance ?? wayTo(accounts.isLeftOver);
    for (const root of roots) {
      accounts.inFrames.add(root);
      accounts.accountFor(root);
    }
    if (!way) return [];
    const { chain, goal } = way;
    // Classes and functions exist once each, and another package's thread is not the user's to stop.
    if (!toInstance || !thread.isUsers) {
      accounts.leftovers.push({ file: thread.place?.file, kept: goal.label, chain, isByThread: true });
      return [];
    }
    return [
      {
        ...{ kind: "threads", cause: "held-by-thread", thread, held: goal.label },
        library: accounts.libraryOf(goal),
        places: at(thread.startedBy ? "started" : "running", thread.place),
        picture: { graph, chain, marked: [goal] },
      },
    ];
  });
}
