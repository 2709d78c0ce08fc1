/** Makes a fault of an AddressSanitizer report, with what the agent knows of the objects and the calls around it. */

import type { NativeFrame } from "../../../runtime/events.ts";
import type {
  Allocator,
  Circumstances,
  DanglingFault,
  Fault,
  MemoryFault,
  Subject,
} from "../../snapshot/faults.ts";
import type { ArgumentUse, Freed, WrapperOrigin } from "../../snapshot/history.ts";
import type { Library } from "../../snapshot/libraries.ts";
import { framesOf } from "./code-sites.ts";
import type { FrozenMoment } from "./frozen-moment.ts";
import type { Row } from "./frozen-process.ts";
import { FAMILIES, OBJECT_KINDS } from "./heap.ts";
import { addressAt } from "./memory.ts";
import { callSiteOf } from "./run-records.ts";
import { readSanitizerReport, type SanitizerReport } from "./sanitizer-report.ts";

/** A wrapper's own C++ object starts at most this far into the wrapper. */
const LONGEST_WRAPPER_HEADER = 64;
const ALIGNMENT = 16;

export interface SanitizedFault {
  /** Nothing for a report of a kind that has no explanation, whose name is then in `kind`. */
  fault: Fault | undefined;
  kind: string;
  /** The wrappers that a picture of the fault starts from, and the freed memory that it shows. */
  wrappers: number[];
  grave: { start: number; end: number; freed: Freed; isPythonObject: boolean } | undefined;
}

function allocatorOf(family: number | undefined): Allocator {
  const name = FAMILIES[family ?? 0];
  return name === "new" || name === "new[]" ? name : "malloc";
}

class FaultReader {
  private readonly facts: Row<"fault">;
  private readonly report: SanitizerReport;
  private readonly grave: Row<"grave"> | undefined;
  private readonly wrappers: number[];
  private readonly stacks: Record<keyof SanitizerReport["stacks"], NativeFrame[]>;

  constructor(
    private readonly moment: FrozenMoment,
    private readonly defaultLibrary: Library,
  ) {
    const { frozen, memory, heap, records } = moment;
    this.facts = frozen.row("fault");
    this.report = readSanitizerReport(memory.text(this.facts.report));
    const { kind, address, stacks } = this.report;
    this.grave = /use-after-free|double-free/.test(kind) ? frozen.rows("grave", address)[0] : undefined;
    this.wrappers = [...frozen.cells("arguments")].filter(
      (each) => OBJECT_KINDS[heap.objectAt(each)?.kind ?? 0] === "wrapper",
    );
    const lines = framesOf(records, Object.values(stacks).flat());
    const located = (stack: number[]) =>
      stack.map((each) => ({ module: "", function: "", lines: lines.get(each) ?? [] }));
    this.stacks = {
      happened: located(stacks.happened),
      allocated: located(stacks.allocated),
      freed: located(stacks.freed),
    };
  }

  private nameOf(type: number): string {
    return this.moment.records.classes.get(type)?.name ?? this.moment.types.boundNameOf(type);
  }

  private originIn(row: Row<"origin">): WrapperOrigin | undefined {
    const site = this.moment.siteAt(row.originSite);
    const call = callSiteOf(site);
    const library = site.function?.bound.library ?? this.defaultLibrary;
    const policy = row.isOwner ? "take_ownership" : "reference";
    return call && { ...call, type: this.nameOf(row.originType), library, policy, offered: undefined };
  }

  private usesIn(row: Row<"use">): ArgumentUse[] {
    const { function: called, place } = this.moment.siteAt(row.useSite);
    const types = [row.type0, row.type1, row.type2, row.type3, row.type4, row.type5].map((type) =>
      type ? this.nameOf(type) : undefined,
    );
    const use = { place, index: row.position, types, stored: true, returnsWrappers: !!row.returnsList };
    return called ? [{ ...use, function: called.bound }] : [];
  }

  private freedIn(grave: Row<"grave">): Freed {
    const { function: during, place } = this.moment.siteAt(grave.freeSite);
    const origin = this.originIn(grave);
    const isReallocated = this.stacks.freed.some(({ lines = [] }) =>
      lines.some((frame) => /^(_M_realloc_|_M_default_append|reserve$)/.test(frame.function)),
    );
    return {
      start: addressAt(grave.start),
      how: isReallocated ? "reallocated" : "deleted",
      place: this.moment.siteAt(grave.deathSite).place ?? place,
      during: during?.bound.name,
      death: grave.dead
        ? { object: addressAt(grave.dead), label: this.nameOf(grave.deadType), uses: this.usesIn(grave) }
        : undefined,
      adoption: origin?.policy === "take_ownership" ? origin : undefined,
    };
  }

  /** An argument that only borrows its C++ object, which lies in the memory that is gone. */
  private staleWrapper(
    start: number,
    end: number,
    freed: (origin: WrapperOrigin) => Freed,
  ): DanglingFault | undefined {
    for (const wrapper of this.wrappers) {
      const { cppObject = 0 } = this.moment.heap.objectAt(wrapper) ?? {};
      const row = this.moment.frozen.row("origin", wrapper, this.grave?.dead);
      const origin = cppObject >= start && cppObject < end && !row.isOwner && this.originIn(row);
      const details = { deadArgument: row.deadArgument, returnsWrappers: !!row.isInList };
      if (origin)
        return {
          type: "stale-wrapper-used",
          wrapper: addressAt(wrapper),
          origin,
          freed: freed(origin),
          ...details,
        };
    }
    return undefined;
  }

  private useAfterFree(): DanglingFault | MemoryFault {
    const { grave, report, facts } = this;
    const forgotten = {
      how: "deleted",
      place: undefined,
      during: undefined,
      death: undefined,
      adoption: undefined,
    } as const;
    const freed = grave ? this.freedIn(grave) : { ...forgotten, start: addressAt(report.region?.start ?? 0) };
    const isDelete = report.kind === "double-free";
    const adopter =
      isDelete && facts.dying ? this.originIn(this.moment.frozen.row("origin", facts.dying)) : undefined;
    const adoption = freed.adoption ?? (adopter?.policy === "take_ownership" ? adopter : undefined);
    if (isDelete && !adoption) {
      const block = grave && {
        allocator: allocatorOf(grave.family),
        size: grave.end - grave.start,
        allocation: this.allocationAt(grave.allocationSite),
      };
      return { type: "double-free", block, first: { ...freed, frames: this.stacks.freed } };
    }
    const stale = grave && this.staleWrapper(grave.start, grave.end, () => freed);
    const suspects = [...this.wrappers, facts.dying].map(addressAt);
    return (
      stale ?? {
        type: "freed-memory-used",
        freed: { ...freed, adoption },
        isDelete,
        suspects,
        frames: this.stacks.happened,
      }
    );
  }

  private allocationAt(site: number | undefined) {
    return { place: this.moment.siteAt(site ?? 0).place, frames: this.stacks.allocated };
  }

  /** The live wrapper that has its C++ object inside itself, in the block that the report is about. */
  private wrapperInRegion() {
    const { start = 0 } = this.report.region ?? {};
    for (let offset = 0; offset < LONGEST_WRAPPER_HEADER; offset += ALIGNMENT) {
      const object = this.moment.heap.objectAt(start + offset);
      if (object) return OBJECT_KINDS[object.kind] === "wrapper" ? object : undefined;
    }
    return undefined;
  }

  private subject(): (Subject & { start: number }) | undefined {
    const { kind, region, release } = this.report;
    if (!region) return undefined;
    const { start, size, name, line } = region;
    if (kind.startsWith("stack-") || (line && kind === "bad-free")) {
      const ended = kind.endsWith("return") ? "returned" : kind.endsWith("scope") ? "scope" : undefined;
      return { kind: "local", start, size, variable: name ? { name, line } : undefined, ended };
    }
    if (name) {
      const declared = this.moment.records.debugInfo.variableAround(addressAt(start));
      const variable = declared && { name: declared.name, isInFunction: !!declared.function };
      return { kind: "global", start, size, variable, declared: declared?.place };
    }
    const wrapper = this.wrapperInRegion();
    if (wrapper?.cppObject)
      return {
        kind: "instance",
        start: wrapper.cppObject,
        size: start + size - wrapper.cppObject,
        of: this.nameOf(wrapper.type),
      };
    const block = this.moment.heap.blockAt(start);
    const isVector =
      kind === "container-overflow" ||
      this.stacks.allocated.some(({ lines = [] }) =>
        lines.some(({ file }) => file?.endsWith("/stl_vector.h")),
      );
    const allocator = release.allocator ?? allocatorOf(block?.family);
    return {
      kind: isVector ? "vector" : "block",
      start,
      size,
      allocator,
      keeper: undefined,
      allocation: this.allocationAt(block?.site),
    };
  }

  private badFree(): DanglingFault | MemoryFault {
    const { facts, report, moment } = this;
    const [subject, owner] = [this.subject(), this.wrapperInRegion()];
    const origin = facts.dying ? this.originIn(moment.frozen.row("origin", facts.dying)) : undefined;
    if (origin?.policy === "take_ownership") {
      const name = subject?.kind === "global" ? (subject.variable?.name ?? "") : undefined;
      const rightful = owner
        ? ({ kind: "wrapper", type: this.nameOf(owner.type) } as const)
        : name !== undefined
          ? ({ kind: "static", name } as const)
          : ({ kind: subject && subject.kind !== "local" ? "block" : "local" } as const);
      return {
        type: "wrong-adoption",
        wrapper: addressAt(facts.dying),
        origin,
        owner: rightful,
        countedType: undefined,
      };
    }
    if (owner) {
      const boundType = this.nameOf(owner.type);
      const [library, uses] = [
        moment.records.libraryOf(boundType, owner.library),
        this.usesIn(moment.frozen.row("use", owner.address)),
      ];
      return {
        type: "deleted-under-wrapper",
        wrapper: addressAt(owner.address),
        boundType,
        library,
        origin: undefined,
        uses,
      };
    }
    const offset = subject?.kind === "block" ? report.address - subject.start : undefined;
    const isByFree =
      this.stacks.happened.length > 0 && subject?.kind === "block" && subject.allocator === "malloc";
    return { type: "free-of-no-block", subject, offset, freedAs: isByFree ? "malloc" : "new" };
  }

  private whatHappened(): DanglingFault | MemoryFault | undefined {
    const { kind, address, size, isWrite, release } = this.report;
    if (kind === "heap-use-after-free" || kind === "double-free") return this.useAfterFree();
    if (kind === "bad-free") return this.badFree();
    const subject = this.subject();
    if (!subject) return undefined;
    if (kind.endsWith("-mismatch") && "allocator" in subject)
      return {
        type: "wrong-deallocator",
        subject,
        allocator: subject.allocator,
        freedAs: release.freedAs,
        size: release.size,
      };
    if (!/(overflow|underflow|after-return|after-scope)$/.test(kind)) return undefined;
    const returned = ({ function: during, place }: WrapperOrigin): Freed => ({
      ...{ start: addressAt(subject.start), how: "returned", during, place },
      ...{ death: undefined, adoption: undefined },
    });
    const stale =
      subject.kind === "local" &&
      subject.ended &&
      this.staleWrapper(subject.start, subject.start + subject.size, returned);
    const offset = address - subject.start;
    // The spare capacity of a vector begins at or before the access.
    const used =
      kind === "container-overflow" ? { ...subject, size: this.usedBytesOf(subject.start, offset) } : subject;
    return stale || { type: "stray-access", subject: used, offset, size, isWrite };
  }

  private usedBytesOf(start: number, offset: number): number {
    const firstForbidden = this.moment.frozen.row("firstForbidden", start, offset + 1).address;
    return firstForbidden ? firstForbidden - start : offset;
  }

  read(): SanitizedFault {
    const { facts, report, grave, moment, wrappers } = this;
    const { function: running, place } = moment.siteAt(facts.dying ? facts.deathSite : facts.site);
    const during: Circumstances = {
      function: running?.bound,
      destructorOf: facts.dying ? this.nameOf(facts.dyingType) : undefined,
      library: running?.bound.library ?? this.defaultLibrary,
      place,
      test: moment.records.tests[facts.test] || undefined,
    };
    const seen = this.whatHappened();
    const site = `${report.kind} ${report.stacks.happened.slice(0, 4)}`;
    const isPythonObject = FAMILIES[grave?.family ?? 0] === "python-object";
    return {
      fault: seen && ({ frames: this.stacks.happened, boundAt: undefined, ...seen, site, during } as Fault),
      kind: report.kind,
      wrappers,
      grave: grave && { start: grave.start, end: grave.end, freed: this.freedIn(grave), isPythonObject },
    };
  }
}

export const readFault = (moment: FrozenMoment, defaultLibrary: Library): SanitizedFault =>
  new FaultReader(moment, defaultLibrary).read();
