/** Explains why objects outlive the interpreter. Each rule takes only what the rules before it have left. */

import { holderOf, NO_OBJECTS, type ObjectEdge, type ObjectGraph } from "../../snapshot/object-graph.ts";
import type { Snapshot } from "../../snapshot/snapshot.ts";
import type { Explanation, LeakDiagnosis } from "../diagnosis.ts";
import { explainGrowth, otherBytes } from "../growth/growth.ts";
import { explainRunningThreads } from "../threads/running-threads.ts";
import { Accounts } from "./accounts.ts";
import { explainSharedCycles, explainStatics, explainUndeleted } from "./cpp-holders.ts";
import { explainCycles, explainModuleCaptures } from "./cycles.ts";
import { explainLateGarbage } from "./late-garbage.ts";
import { explainUnheld } from "./unheld.ts";

const NO_GROWTH = { losses: [], stores: [], liveBytes: [] };

type Graphs = { after: ObjectGraph; before: ObjectGraph };

const cannotBeCleared = ({ traversed, from }: ObjectEdge): boolean =>
  !!traversed && holderOf(from).about.bound?.canClear === false;

function explainSurvivors(snapshot: Snapshot, { after, before }: Graphs): Explanation {
  const accounts = new Accounts(snapshot, after);
  explainStatics(accounts, () => true);
  explainCycles(accounts);
  explainSharedCycles(accounts);
  explainUndeleted(accounts);
  explainCycles(accounts, cannotBeCleared);
  const ofThreads = explainRunningThreads(accounts, snapshot.runningThreads ?? []);
  // Growth explains a count that is raised at each call, so it comes before the rule for counts with no cause.
  const { growth = NO_GROWTH } = snapshot;
  const grown = explainGrowth(growth, accounts, before);
  explainUnheld(accounts, before);
  explainLateGarbage(accounts, before);

  const atExit = new Accounts(snapshot, before);
  explainModuleCaptures(atExit);
  const isNew = (each: LeakDiagnosis) => each.cause === "capture" && !accounts.has("capture", each.holder);
  return {
    diagnoses: [...accounts.diagnoses, ...atExit.diagnoses.filter(isNew), ...ofThreads, ...grown.diagnoses],
    leftovers: accounts.leftovers,
    doubts: grown.doubts,
    otherBytes: otherBytes(growth, grown.diagnoses),
    lacks: accounts.lacks,
  };
}

/** After a crash there is no exit to show what would survive, so only what is bound to leak is blamed. */
function predictLeaks(snapshot: Snapshot, graph: ObjectGraph): LeakDiagnosis[] {
  const accounts = new Accounts(snapshot, graph);
  explainStatics(accounts, () => false);
  explainCycles(accounts);
  return accounts.diagnoses;
}

export function explainLeaks(snapshot: Snapshot, earlier: Snapshot | undefined): Explanation {
  const { moment, objects, growth } = snapshot;
  const before = earlier?.objects;
  if (objects && before && moment === "exited") return explainSurvivors(snapshot, { after: objects, before });
  if (growth) {
    const grown = explainGrowth(growth, new Accounts(snapshot, NO_OBJECTS), NO_OBJECTS);
    return { ...grown, leftovers: [], otherBytes: otherBytes(growth, grown.diagnoses), lacks: [] };
  }
  const diagnoses = objects && moment === "crashed" ? predictLeaks(snapshot, objects) : [];
  return { diagnoses, leftovers: [], doubts: [], otherBytes: [], lacks: [] };
}
