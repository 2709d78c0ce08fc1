/** Reads what a frozen copy finds lost, and adds what the agent has recorded of each loss. */

import type { Loss, LostBlock } from "../../snapshot/growth.ts";
import { usersFieldAt } from "../debug-info/cpp-type.ts";
import { Weigher } from "../walk/weigher.ts";
import type { BoundObjects } from "./bound-objects.ts";
import { Descriptions } from "./descriptions.ts";
import type { FrozenMoment } from "./frozen-moment.ts";
import { rowAt } from "./frozen-process.ts";
import { FAMILIES } from "./heap.ts";
import { addressAt } from "./memory.ts";
import type { Site } from "./run-records.ts";
import { cppObjectIn, originAt } from "./stopped-process.ts";
import { weighedProcessOf } from "./weighed-process.ts";

/** A part's row has only `isLoss` and `address`, and comes before the row of its loss. */
const COLUMNS = [
  ...["isLoss", "address", "size", "family", "site", "time", "bytes", "blockBytes", "hasThrown", "isInCycle"],
  ...["wasOlderThanCall", "hadWrapper", "wasOwned", "wasInCapsule", "wasArray", "hasOutlivedHolder"],
] as const;
const PART_LENGTH = 2;

type LossRow = Record<(typeof COLUMNS)[number], number>;

export type LossRecord = Pick<Loss, "what" | "bytes" | "blockBytes" | "parts" | "time" | "hasThrown"> & {
  site: Site;
};

class LossReader {
  private readonly descriptions: Descriptions;
  private readonly weigher: Weigher;
  private readonly lastHolders = new Map<number, LostBlock["lastHolder"]>();

  constructor(
    private readonly moment: FrozenMoment,
    objects: BoundObjects,
  ) {
    this.descriptions = new Descriptions(moment);
    this.weigher = new Weigher(weighedProcessOf(moment, objects, []));
  }

  read(row: LossRow, parts: number[]): LossRecord | undefined {
    const what = this.whatIs(row, parts);
    const { bytes, blockBytes, time, hasThrown } = row;
    const site = this.moment.siteAt(row.site);
    const inGraph = (part: number) =>
      row.hadWrapper ? cppObjectIn(this.moment, addressAt(part)) : addressAt(part);
    return what && { what, bytes, blockBytes, time, hasThrown: !!hasThrown, site, parts: parts.map(inGraph) };
  }

  private whatIs(row: LossRow, parts: number[]): Loss["what"] | undefined {
    const allocator = FAMILIES[row.family];
    if (allocator !== "malloc" && allocator !== "new" && allocator !== "new[]") {
      const object = this.moment.heap.objectAt(row.address);
      const { label = "", about } = object ? this.descriptions.of(object) : {};
      if (!object || about?.role === "type") return undefined;
      return { kind: "object", label, isNew: !row.wasOlderThanCall, references: object.count };
    }
    const origin = row.hadWrapper ? originAt(this.moment, row.site, !!row.wasOwned) : undefined;
    return {
      kind: "block",
      allocator,
      size: row.size,
      origin: origin && { ...origin, holderKind: undefined },
      lastHolder: row.wasInCapsule
        ? { label: "capsule", isCapsule: true, member: undefined }
        : row.hasOutlivedHolder
          ? this.lastHolderAt(row.site)
          : undefined,
      wasArray: !!row.wasArray,
      isInSharedCycle:
        !!row.isInCycle && parts.some((part) => this.weigher.walker.hasOwners(addressAt(part))),
    };
  }

  /** With no debug information, the member goes by its offset. */
  private lastHolderAt(site: number): LostBlock["lastHolder"] {
    const { frozen, records } = this.moment;
    if (this.lastHolders.has(site)) return this.lastHolders.get(site);
    const { lastHolder, lastOffset } = frozen.row("site", site);
    const { name: label = "", cppClass: { cppName = "", size = 0 } = {} } =
      records.classes.get(lastHolder) ?? {};
    const type = cppName ? records.debugInfo.find(cppName) : undefined;
    const field = type
      ? usersFieldAt(type, lastOffset)
      : { name: `at offset ${lastOffset}`, owner: cppName, place: undefined };
    const member = field && lastOffset < size && { name: field.name, owner: field.owner, place: field.place };
    this.lastHolders.set(site, member ? { label, isCapsule: false, member } : undefined);
    return this.lastHolders.get(site);
  }
}

export function readLosses(moment: FrozenMoment, objects: BoundObjects): LossRecord[] {
  const reader = new LossReader(moment, objects);
  const cells = moment.frozen.cells("losses");
  const losses: LossRecord[] = [];
  let parts: number[] = [];
  for (let at = 0; at < cells.length; at += cells[at] ? COLUMNS.length : PART_LENGTH) {
    if (!cells[at]) {
      parts.push(cells[at + 1] ?? 0);
      continue;
    }
    const loss = reader.read(rowAt(cells, at, COLUMNS), parts);
    if (loss) losses.push(loss);
    parts = [];
  }
  return losses;
}
