import { tidyName } from "../debug-info/debug-info.ts";
import type { Death, Loan } from "../heap/heap.ts";
import { holderOf, ownersOf } from "../heap/object-graph.ts";
import { FLAG } from "../heap/shadow.ts";
import { survey } from "../heap/survey.ts";
import type { Observed } from "../observed.ts";
import { at, holderName, pathOf } from "../report/chain-text.ts";
import type { Place } from "../report/inspection.ts";
import { tieFor } from "./advice.ts";
import { type DanglingFindings, usedNow } from "./findings.ts";

interface Orphan {
  loan: Loan;
  death: Death;
  cppType: string;
  /** The names that the subclass defined. */
  overrides: Set<string>;
  place: Place | undefined;
}

/** Reports each use of a C++ object whose Python half, an instance of a subclass, has died. */
export class Orphans {
  /** By the start of the object's block. Freeing that clears its flag. */
  private readonly orphans = new Map<number, Orphan>();

  constructor(
    private readonly observed: Observed,
    private readonly found: DanglingFindings,
  ) {}

  add(loan: Loan, death: Death): void {
    const { python, heap, probe, shadow } = this.observed;
    const type = python.typeOf(loan.wrapper);
    const bound = python.boundBase(type);
    const block = bound.address !== type && heap.liveAround(loan.address);
    if (!block) return;
    const overrides = new Set<string>();
    probe.list("listOverrides", (name) => overrides.add(python.text(name)), type, bound.address);
    this.orphans.set(block.start, {
      loan,
      death,
      overrides,
      cppType: tidyName(bound.cppName),
      place: python.place(),
    });
    shadow.add(block.start, FLAG.orphan);
  }

  private around(address: number): Orphan | undefined {
    const { heap, shadow } = this.observed;
    const block = this.orphans.size > 0 ? heap.liveAround(address) : undefined;
    return block && shadow.has(block.start, FLAG.orphan) ? this.orphans.get(block.start) : undefined;
  }

  /** A trampoline found no wrapper to look for an override in. */
  missedOverride(address: number, method: string): void {
    const orphan = this.around(address);
    if (orphan?.overrides.has(method)) this.report(orphan, `called its override ${method}`);
  }

  /** An object has been given a new wrapper. */
  wrapped(address: number): void {
    const orphan = this.around(address);
    if (orphan) this.report(orphan, `gave it back as a plain ${orphan.loan.type}`);
  }

  private report({ loan, death, cppType, place }: Orphan, use: string): void {
    const { observed } = this;
    const cause = `orphan ${loan.type}`;
    if (!this.found.isNew(cause)) return;
    const graph = survey(observed, "running");
    const edge = graph.nodes
      .flatMap(({ edges }) => edges)
      .find(({ from, to }) => to.kind === "cpp" && to.address === loan.address && to.wrapper !== from);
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
        ...observed.libraries.named(loan.library).cures.keepPythonHalf(cppType, tie),
        places: [...stored, ...at("freed", place), ...usedNow(observed)],
      },
      graph,
      chain,
    );
  }
}
