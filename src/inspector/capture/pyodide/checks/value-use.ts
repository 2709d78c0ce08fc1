/**
 * Tells what compiled code does with a value that it loads. To copy memory that was never written is harmless, and
 * common. So this follows the value up to the next branch, where what runs next is no longer certain.
 */

import { ByteReader } from "../../../../base/byte-reader.ts";
import { type FunctionBody, functionsOf } from "../../../../base/wasm-functions.ts";
import { readInstruction } from "../../../../runtime/instructions.ts";

/** `passed` is to another function, or back to the caller. */
export type Use = "used" | "passed" | "copied";

/** How a value on the stack derives from the value that was loaded. */
const [CLEAN, COPY, TESTED, COMPUTED] = [0, 1, 2, 3];

const MOST_STEPS = 400;
// By opcode, from 0x28 on.
const LOAD_SIZES = [4, 8, 4, 8, 1, 1, 2, 2, 1, 1, 2, 2, 4, 4];
const OP = { if: 0x04, brIf: 0x0d, brTable: 0x0e, return: 0x0f, drop: 0x1a, select: 0x1b, prefix: 0xfc };
const LOCAL = { get: 0x20, set: 0x21, tee: 0x22 };
const GLOBAL = { get: 0x23, set: 0x24 };
/** nop, block, loop, try and end. */
const PASSED_THROUGH = [0x01, 0x02, 0x03, 0x06, 0x0b];
const TESTS_OF_ONE = [0x45, 0x50];

const among = (code: number, ...ranges: [number, number][]): boolean =>
  ranges.some(([first, last]) => code >= first && code <= last);

/** Nothing for an instruction that is not arithmetic. */
function resultOf(code: number, pop: () => number): number | undefined {
  const derived = (level: number, ...operands: number[]) =>
    Math.max(...operands) < COPY ? CLEAN : Math.max(level, ...operands);
  if (TESTS_OF_ONE.includes(code)) return derived(TESTED, pop());
  if (among(code, [0x46, 0x66])) return derived(TESTED, pop(), pop());
  // Extending, wrapping and reinterpreting, then the other conversions and the functions of one number.
  if (among(code, [0xa7, 0xa7], [0xac, 0xad], [0xb6, 0xb6], [0xbb, 0xc4])) return derived(COPY, pop());
  if (among(code, [0x67, 0x69], [0x79, 0x7b], [0x8b, 0x91], [0x99, 0x9f], [0xa8, 0xba]))
    return derived(COMPUTED, pop());
  if (!among(code, [0x6a, 0xa6])) return undefined;
  const operands = [pop(), pop()];
  // Masks and shifts also read and set bit fields, pack members into one number, and join tests that the source had in order.
  const movesBits = among(code, [0x71, 0x72], [0x74, 0x78], [0x83, 0x84], [0x86, 0x8a]);
  return movesBits ? CLEAN : derived(COMPUTED, ...operands);
}

class Follower {
  private stack: number[] = [];
  private readonly locals = new Map<number, number>();
  private isLoaded = false;
  private isPassed = false;

  constructor(
    private readonly reader: ByteReader,
    private readonly size: number,
    private readonly bodyAt: (index: number) => FunctionBody | undefined,
  ) {}

  private readonly pop = (): number => this.stack.pop() ?? CLEAN;

  /** The verdict when control flow can no longer be followed. */
  private get soFar(): Use {
    if ([...this.stack, ...this.locals.values()].includes(COMPUTED)) return "used";
    return this.isPassed ? "passed" : "copied";
  }

  private call(callee: FunctionBody | undefined): Use | undefined {
    const { parameters, results = [] } = callee?.signature ?? {};
    const given = parameters ? parameters.map(this.pop) : this.stack.splice(0);
    this.stack.push(...results.map(() => CLEAN));
    this.isPassed ||= given.includes(COPY);
    return given.some((value) => value >= TESTED) ? "used" : undefined;
  }

  private access(code: number): Use | undefined {
    const loaded = LOAD_SIZES[code - 0x28];
    const value = loaded ? CLEAN : this.pop();
    if (this.pop() >= COPY || value >= TESTED) return "used";
    if (!loaded) return undefined;
    const isTheOne = !this.isLoaded && loaded === this.size;
    this.isLoaded ||= isTheOne;
    this.stack.push(isTheOne ? COPY : CLEAN);
    return undefined;
  }

  private step(): Use | undefined {
    const { reader, stack, locals, pop } = this;
    const code = reader.bytes[reader.at] ?? 0;
    const operand = new ByteReader(reader.bytes, reader.at + 1).number();
    const instruction = readInstruction(reader);
    if (instruction.use === "direct call" || instruction.use === "call") {
      if (!this.isLoaded) return "copied";
      return this.call(instruction.use === "call" ? undefined : this.bodyAt(instruction.callee));
    }
    if (among(code, [0x28, 0x3e])) return this.access(code);
    if (code === OP.if || code === OP.brIf || code === OP.brTable) return pop() >= COPY ? "used" : this.soFar;
    if (code === OP.select) {
      const [condition, ...choices] = [pop(), pop(), pop()];
      if (condition >= COPY) return "used";
      // The compiled code computes both sides of a `select`, where the source computed only one.
      if (Math.max(...choices) >= COPY) return "passed";
      stack.push(CLEAN);
    } else if (code === LOCAL.get) stack.push(locals.get(operand) ?? CLEAN);
    else if (code === LOCAL.set) locals.set(operand, pop());
    else if (code === LOCAL.tee) locals.set(operand, stack.at(-1) ?? CLEAN);
    else if (code === GLOBAL.get || among(code, [0x41, 0x44])) stack.push(CLEAN);
    else if (code === GLOBAL.set || code === OP.drop) pop();
    else if (code === OP.return) return this.leave();
    else if (!PASSED_THROUGH.includes(code)) {
      // The conversions that saturate have a prefix.
      const result = resultOf(code === OP.prefix && operand < 8 ? 0xa8 : code, pop);
      if (result === undefined) return this.soFar;
      stack.push(result);
    }
    return undefined;
  }

  private leave(): Use {
    return this.call(undefined) ?? this.soFar;
  }

  follow(end: number): Use {
    for (let steps = 0; steps < MOST_STEPS; steps++) {
      const use = this.reader.at < end ? this.step() : this.leave();
      if (use) return use;
    }
    return this.soFar;
  }
}

export class ValueUses {
  private bodies: FunctionBody[] | undefined;
  private readonly known = new Map<number, Use>();

  constructor(private readonly module: Uint8Array) {}

  /** `check` is the offset of the call that comes before the load. */
  after(check: number, size: number): Use {
    const known = this.known.get(check);
    if (known) return known;
    this.bodies ??= functionsOf(this.module);
    const { bodies } = this;
    const reader = new ByteReader(this.module, check);
    readInstruction(reader);
    const follower = new Follower(reader, size, (index) => bodies[index - (bodies[0]?.index ?? 0)]);
    const use = follower.follow(bodies.find(({ end }) => end > check)?.end ?? 0);
    this.known.set(check, use);
    return use;
  }
}
