/** Reads what the probe finds lost after the exit, and adds what the history knows of each loss. */

import { type Address, toAddress } from "../../../snapshot/address.ts";
import type { BoundFunction } from "../../../snapshot/definitions.ts";
import type { Loss, LostBlock } from "../../../snapshot/growth.ts";
import { usersFieldAt } from "../../debug-info/cpp-type.ts";
import { Weigher } from "../../walk/weigher.ts";
import type { RunHistory } from "../history/history.ts";
import type { Stack } from "../history/stacks.ts";
import type { LiveProcess } from "../live-process.ts";
import { plainOrigin } from "../stopped/plain-records.ts";
import type { Births } from "./births.ts";
import { weighedProcessOf } from "./weighed-process.ts";

/** A control block has its pointer to the object within this many words. */
const CONTROL_BLOCK_WORDS = 5;

export type LossRecord = Omit<Loss, "function" | "site" | "test" | "isWarmUp"> & {
  function: BoundFunction | undefined;
  stack: Stack | undefined;
  /** Another call's stack, which stands in if no loss of this kind has its own. */
  likelyStack?: Stack;
};

class LossReader {
  private readonly failedCalls: Set<number>;
  private readonly weigher: Weigher;

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly births: Births,
  ) {
    this.failedCalls = new Set(process.probe.column("listFailedCalls"));
    this.weigher = new Weigher(weighedProcessOf(process, history));
  }

  /** `parts` begins with the loss itself. Nothing for memory that cannot grow, or whose fault has been reported. */
  read(record: number, parts: number[]): LossRecord | undefined {
    const { memory, probe, python } = this.process;
    const { facts } = probe;
    const field = (offset: number) => memory.word(record + offset);
    const common = {
      bytes: field(facts.lossBytes),
      blockBytes: field(facts.lossBlockBytes),
      parts: parts.flatMap((part) => this.inGraph(part)),
    };
    const object = field(facts.lossObject);
    if (!object) return this.readBlock(record, parts, common);
    const birth = this.births.at(field(facts.lossBirthSite));
    if (!birth || python.isType(object)) return undefined;
    const { isNew, ...site } = birth;
    const time = field(facts.lossBirthCall);
    const what = {
      kind: "object",
      label: python.label(object),
      isNew,
      references: python.count(object),
    } as const;
    return {
      ...common,
      ...site,
      parts: [toAddress(object), ...common.parts],
      what,
      time,
      hasThrown: this.failedCalls.has(time),
    };
  }

  /** The address by which the object graph knows a part, if it can know the part. */
  private inGraph(part: number): Address[] {
    const { lifetimes, calls } = this.history;
    const object = lifetimes.outliving.get(part)?.origin.address ?? (calls.raised.has(part) && part);
    return object ? [toAddress(object)] : [];
  }

  private readBlock(loss: number, parts: number[], common: Pick<Loss, "bytes" | "blockBytes" | "parts">) {
    const { memory, probe, libraries } = this.process;
    const { heap, lifetimes } = this.history;
    const { facts } = probe;
    const record = memory.word(loss + facts.lossBlock);
    const block = heap.blockOf(record);
    if (!block || memory.byte(record + facts.blockIsOneOff)) return undefined;
    const { origin, bound } = lifetimes.outliving.get(block.start) ?? {};
    if (lifetimes.offers.has(block.start) || lifetimes.disowned.has(block.start)) return undefined;
    const holderKind = bound && libraries.ofType(bound.address)?.objects.holderKindOf?.(bound.address);
    const what: LostBlock = {
      kind: "block",
      allocator: block.family,
      size: block.size,
      origin: origin && { ...plainOrigin(origin), holderKind },
      lastHolder: this.lastHolderOf(loss),
      wasArray: memory.byte(record + facts.blockIsExported) !== 0,
      isInSharedCycle:
        memory.word(loss + facts.lossIsInCycle) !== 0 && parts.some((part) => this.shares(part, block.start)),
    };
    const { function: by, place, stack, call } = block.allocation;
    const time = memory.word(record + facts.blockInCall);
    return {
      ...common,
      what,
      function: by,
      place,
      stack,
      likelyStack: heap.likelyStackOf(record),
      time: time || call,
      hasThrown: this.failedCalls.has(time),
    };
  }

  /** Whether a part is the control block of the shared pointers to an object. */
  private shares(part: number, object: number): boolean {
    const isOwn = part === object || this.process.memory.wordsAt(part, CONTROL_BLOCK_WORDS).includes(object);
    return isOwn && this.weigher.walker.hasOwners(toAddress(part));
  }

  private lastHolderOf(loss: number): LostBlock["lastHolder"] {
    const { memory, probe, python, libraries, debugInfo } = this.process;
    const { heap, definitions } = this.history;
    const record = memory.word(loss + probe.facts.lossLastHolder);
    const { death, start, block } = record ? heap.freedOf(record) : {};
    if (!death || !start) return undefined;
    const { label } = death;
    const { object } = heap.contentOf(record);
    if (object && python.typeOf(object) === probe.facts.capsuleType)
      return { label, isCapsule: true, member: undefined };
    const bound = definitions.classes.find(({ name }) => label === name || label.endsWith(` ${name})`));
    const type = bound && debugInfo.find(bound.cppName);
    if (!bound || !type || (!object && block?.size !== type.size)) return undefined;
    const offset =
      memory.word(loss + probe.facts.lossLastSlot) - (object ? libraries.cppObjectOf(object) : start);
    const field = offset >= 0 && offset < type.size ? usersFieldAt(type, offset) : undefined;
    const member = field && { name: field.name, owner: field.owner, place: field.place };
    return member && { label: bound.name, isCapsule: false, member };
  }
}

export function readLosses(process: LiveProcess, history: RunHistory, births: Births): LossRecord[] {
  const reader = new LossReader(process, history, births);
  const losses: LossRecord[] = [];
  let parts: number[] = [];
  const isWhole = process.probe.list("listLosses", (record, part) => {
    if (!record) return void parts.push(part);
    const loss = reader.read(record, parts);
    if (loss) losses.push(loss);
    parts = [];
  });
  if (!isWhole) history.limits.reached("lost-blocks");
  return losses;
}
