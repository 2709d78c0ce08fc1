import { at, holderName, pathOf } from "../../../report/chain-text.ts";
import { tieFor } from "../../../report/wording/dangling.ts";
import { holderOf, ownersOf } from "../../../snapshot/object-graph.ts";
import { tidyName } from "../../debug-info/debug-info.ts";
import { survey } from "../../walk/survey.ts";
import { type Findings, usedNow } from "../findings.ts";
import type { Outliving } from "../history/lifetimes.ts";
import type { Observed } from "../observed.ts";

/** Reports each use of a C++ object whose Python half, an instance of a subclass, has died. */
export class Orphans {
  constructor(
    private readonly observed: Observed,
    private readonly found: Findings,
  ) {}

  /** A trampoline found no wrapper to look for an override in. */
  missedOverride(address: number, method: string): void {
    const orphan = this.observed.lifetimes.outlivingAround(address);
    if (orphan?.subclass?.overrides.has(method)) this.report(orphan, `called its override ${method}`);
  }

  /** An object has been given a new wrapper. */
  wrapped(address: number): void {
    const orphan = this.observed.lifetimes.outlivingAround(address);
    if (orphan?.origin.address === address)
      this.report(orphan, `gave it back as a plain ${orphan.origin.type}`);
  }

  private report({ origin, bound, subclass }: Outliving, use: string): void {
    if (!subclass) return;
    const { death, place } = subclass;
    const cppType = tidyName(bound.cppName);
    const { observed } = this;
    const cause = `orphan ${origin.type}`;
    if (!this.found.isNew(cause)) return;
    const graph = survey(observed, "running");
    const edge = graph.nodes
      .flatMap(({ edges }) => edges)
      .find(({ from, to }) => to.kind === "cpp" && to.address === origin.address && to.wrapper !== from);
    const chain = edge ? [...ownersOf(edge.from), edge] : [];
    const owner = edge && holderOf(edge.from);
    const user = observed.calls.current?.function.name ?? "C++";
    const holder = owner ? holderName(observed.python, owner) : user;
    const { stored, tie } = tieFor(observed, { ...death, label: "Python half" }, owner);
    this.found.add(
      cause,
      {
        cause: "lost-subclass",
        holder,
        summary: `the Python half of ${death.label} died while ${holder} held its C++ half, and ${user} then ${use}`,
        path: [...(edge ? pathOf(chain) : [user, `C++ ${cppType}`]), death.label, "dead"],
        ...observed.libraries.named(origin.library).fixes.keepPythonHalf(cppType, tie),
        places: [...stored, ...at("freed", place), ...usedNow(observed)],
      },
      graph,
      chain,
    );
  }
}
