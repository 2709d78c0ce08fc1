/**
 * Address 0 is readable in WebAssembly. This rewrites a linked module so that an access near it traps, as it does natively.
 * bindlab's own rules have Clang check for null instead. That would not do for a library: the checks would stay in its
 * wheel, and they also stop at a null pointer that is never read, as in `&node->next`, which real libraries rely on.
 */

import { ByteReader } from "../base/byte-reader.ts";
import { firstWhere } from "../base/first-where.ts";
import { type FunctionBody, functionsOf, VALUE } from "../base/wasm-functions.ts";
import { customSection, HEADER_SIZE, isDwarf, leb128, SECTION, sectionsOf } from "../base/wasm-sections.ts";
import { type Instruction, OP, readInstruction } from "./instructions.ts";

/** Each indirect call first writes its target here, where Pyodide keeps nothing. */
export const LAST_CALLEE = 1016;
/** Where a check that has failed leaves its own offset, if it is asked to. */
export const FAILED_CHECK = 1012;
const FIRST_USED_ADDRESS = 1024;
/** A larger constant in an access is an address, and not a member's place in an object. */
const LARGEST_MEMBER_OFFSET = 65536;
// Engines refuse a function beyond these.
const MOST = { bytes: 7_654_321, locals: 50_000 };
const PADDED_NUMBER = 5;
/**
 * V8 copies the state of every local at each `if`, and keeps the copies until it has compiled the function. An
 * unoptimised function with 8,000 locals took 5 GB that way, so one with more than these gets guards with no branch.
 */
const MOST_LOCALS_FOR_BRANCHES = 256;

const BRANCH_HINTS = "metadata.code.branch_hint";

const {
  get: GET,
  set: SET,
  tee: TEE,
  const: CONST,
  notEqual: NOT_EQUAL,
  below: BELOW,
  and: AND,
  or: OR,
} = OP;
const STORE = [OP.store, 2, 0];
const IF = [OP.if, 0x40];
const TRAP_AND_END = [OP.unreachable, OP.end];
const IS_NULL = [CONST, ...leb128(FIRST_USED_ADDRESS), BELOW];
/** Two for addresses, then one for an operand of each type. */
const SPARE_LOCALS: number[] = [VALUE.i32, VALUE.i32, ...Object.values(VALUE)];

export interface Insertion {
  /** The offset of the instruction that the code goes before. */
  at: number;
  code: number[];
  /** A hint for the engine, if a conditional branch follows the code: whether its condition is usually true. */
  isLikely?: boolean | undefined;
}

/** Adds code of another kind than guards, as the inspector does. */
export interface Inserter {
  /** How many 32-bit locals that code needs. */
  locals: number;
  /** In the order of their offsets. */
  insertInto(body: FunctionBody, firstLocal: number): Insertion[];
}

export interface Guarding {
  /** Whether accesses get a check. A module from bindlab's rules has Clang's. */
  checksAccesses: boolean;
  /** For an engine whose stack traces have no offsets: checks note their own, as do calls of these functions. */
  notesCallsOf?: ReadonlySet<number>;
  inserter?: Inserter | undefined;
}

/** In a number of fixed width, which reads the same whether it is taken as signed or not. */
const padded = (value: number): number[] =>
  Array.from(
    { length: PADDED_NUMBER },
    (_, at) => ((value >>> (7 * at)) & 127) | (at < PADDED_NUMBER - 1 ? 128 : 0),
  );

const noting = (offset: number): number[] => [
  CONST,
  ...leb128(FAILED_CHECK),
  CONST,
  ...padded(offset),
  ...STORE,
];

const NO_OFFSET = noting(0);

/** The code to put before each kind of instruction, in a function whose spare locals begin at `first`. */
function guardsFrom(
  first: number,
  onFailure: number[] = [],
): (instruction: Instruction) => number[] | undefined {
  const trapIf = [...IF, ...onFailure, ...TRAP_AND_END];
  const [address, source] = [leb128(first), leb128(first + 1)];
  const operand = (type: number) => leb128(first + SPARE_LOCALS.lastIndexOf(type));
  // The address is divided by 1, or by 0 if it is null. That is slower than a branch, and cannot note its offset.
  const load =
    first > MOST_LOCALS_FOR_BRANCHES && onFailure.length === 0
      ? [TEE, address, GET, address, CONST, leb128(FIRST_USED_ADDRESS), OP.notBelow, OP.divide].flat()
      : [TEE, address, IS_NULL, trapIf, GET, address].flat();
  const stores = new Map<number, number[]>(
    Object.values(VALUE).map((type) => [type, [SET, operand(type), load, GET, operand(type)].flat()]),
  );
  const length = operand(VALUE.i32);
  // A null pointer with no length is an empty range.
  const bulk = (alsoIf: number[]) =>
    [
      [SET, ...length, SET, ...source, TEE, ...address, ...IS_NULL, ...alsoIf],
      [GET, ...length, CONST, 0, NOT_EQUAL, AND, ...trapIf],
      [GET, ...address, GET, ...source, GET, ...length],
    ].flat();
  const others: Partial<Record<Instruction["use"], number[]>> = {
    fill: bulk([]),
    copy: bulk([GET, ...source, ...IS_NULL, OR]),
    call: [SET, address, CONST, leb128(LAST_CALLEE), GET, address, STORE, GET, address].flat(),
  };
  return (instruction) => {
    if (instruction.use !== "access") return others[instruction.use];
    if (instruction.offset >= LARGEST_MEMBER_OFFSET) return undefined;
    return instruction.above ? stores.get(instruction.above) : load;
  };
}

export class GuardedCode {
  private buffer: Uint8Array;
  private length = 0;
  /** For each run of bytes that was copied: where it starts here, where it came from, and its length. */
  private readonly runs: number[] = [];
  /** Each function's entry in the section of branch hints. */
  private readonly hints: Uint8Array[] = [];
  private readonly guards = new Map<number, ReturnType<typeof guardsFrom>>();

  constructor(
    readonly original: Uint8Array,
    readonly guarding: Guarding = { checksAccesses: true },
  ) {
    this.buffer = new Uint8Array(2 * original.length);
    this.copy(0, HEADER_SIZE);
    for (const { id, name, start, end } of sectionsOf(original)) {
      if (id === SECTION.code) this.writeCode();
      // Its addresses would be wrong, and lines are looked up in the original.
      else if (!isDwarf(name)) this.copy(start, end);
    }
  }

  get bytes(): Uint8Array<ArrayBuffer> {
    return this.buffer.slice(0, this.length);
  }

  /** The instruction in the original for an offset here, and whether that offset is in the guard before it. */
  origin(offset: number): { offset: number; isGuard: boolean } {
    const { runs } = this;
    const runAt = (index: number) => runs.slice(3 * index, 3 * index + 3) as [number, number, number];
    const count = runs.length / 3;
    const index = firstWhere(count, (each) => offset < runAt(each)[0] + runAt(each)[2]);
    if (index === count) return { offset, isGuard: false };
    const [start, from] = runAt(index);
    return { offset: from + Math.max(0, offset - start), isGuard: offset < start };
  }

  private write(bytes: ArrayLike<number>): void {
    if (this.length + bytes.length > this.buffer.length) {
      const larger = new Uint8Array(2 * (this.length + bytes.length));
      larger.set(this.buffer);
      this.buffer = larger;
    }
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  private copy(start: number, end: number): void {
    this.runs.push(this.length, start, end - start);
    this.write(this.original.subarray(start, end));
  }

  /** Puts the size before what `fill` writes. */
  private sized(fill: () => void): void {
    this.write(new Uint8Array(PADDED_NUMBER));
    const start = this.length;
    fill();
    this.buffer.set(padded(this.length - start), start - PADDED_NUMBER);
  }

  private writeCode(): void {
    const functions = functionsOf(this.original);
    const [start, firstRun] = [this.length, this.runs.length];
    this.write([SECTION.code]);
    this.sized(() => {
      this.write(leb128(functions.length));
      for (const body of functions) this.sized(() => this.writeFunction(body));
    });
    if (this.hints.length === 0) return;

    // Engines read the hints only from a section before the code.
    const section = customSection(BRANCH_HINTS, [Uint8Array.from(leb128(this.hints.length)), ...this.hints]);
    const end = this.length;
    this.write(section);
    this.buffer.copyWithin(start + section.length, start, end).set(section, start);
    for (let run = firstRun; run < this.runs.length; run += 3)
      this.runs[run] = (this.runs[run] ?? 0) + section.length;
  }

  /** A function that cannot be guarded stays as it is. */
  private writeFunction(body: FunctionBody): void {
    const [length, runs] = [this.length, this.runs.length];
    const hints: number[][] = [];
    if (this.writeGuarded(body, hints) && this.length - length <= MOST.bytes) {
      if (hints.length > 0)
        this.hints.push(Uint8Array.from([leb128(body.index), leb128(hints.length), ...hints].flat()));
      return;
    }
    this.length = length;
    this.runs.length = runs;
    this.copy(body.start, body.end);
  }

  private guardFor(
    instruction: Instruction,
    offset: number,
    locals: number,
    caller: number,
  ): number[] | undefined {
    const { checksAccesses, notesCallsOf } = this.guarding;
    // One of those functions may call another, and its own place says nothing.
    if (instruction.use === "direct call")
      return notesCallsOf?.has(instruction.callee) && !notesCallsOf.has(caller) ? noting(offset) : undefined;
    if (!checksAccesses) return undefined;
    const guards = this.guards.get(locals) ?? guardsFrom(locals, notesCallsOf && NO_OFFSET);
    this.guards.set(locals, guards);
    const guard = guards(instruction);
    if (!guard || !notesCallsOf || instruction.use === "call") return guard;
    const note = guard.findLastIndex((_, at) => NO_OFFSET.every((byte, index) => guard[at + index] === byte));
    return guard.toSpliced(note, NO_OFFSET.length, ...noting(offset));
  }

  private writeGuarded(body: FunctionBody, hints: number[][]): boolean {
    const { signature, start, code, end } = body;
    const { inserter } = this.guarding;
    const locals = signature.parameters.length + body.locals;
    const spare = [...SPARE_LOCALS, ...new Array<number>(inserter?.locals ?? 0).fill(VALUE.i32)];
    if (locals + spare.length > MOST.locals) return false;
    const insertions = inserter?.insertInto(body, locals + SPARE_LOCALS.length) ?? [];
    if (insertions.length === 0 && !this.guarding.checksAccesses && !this.guarding.notesCallsOf) return false;

    const first = this.length;
    const reader = new ByteReader(this.original, start);
    this.write(leb128(reader.number() + spare.length));
    this.copy(reader.at, code);
    this.write(spare.flatMap((type) => [1, type]));

    let [copied, inserted] = [code, 0];
    const insert = (at: number, bytes: number[]) => {
      if (at > copied) this.copy(copied, at);
      this.write(bytes);
      copied = at;
    };
    for (reader.at = code; reader.at < end; ) {
      const { at } = reader;
      const instruction = readInstruction(reader);
      if (instruction.use === "unknown") return false;
      for (let next = insertions[inserted]; next?.at === at; next = insertions[++inserted]) {
        insert(at, next.code);
        if (next.isLikely !== undefined)
          hints.push([...leb128(this.length - first), 1, Number(next.isLikely)]);
      }
      const guard =
        instruction.use === "none" ? undefined : this.guardFor(instruction, at, locals, body.index);
      if (guard) insert(at, guard);
    }
    this.copy(copied, end);
    return true;
  }
}
