/** Finds the calls that AddressSanitizer puts before each load and store, and what is known of each. */

import { ByteReader } from "../../../../base/byte-reader.ts";
import { type FunctionBody, functionNamesOf, VALUE } from "../../../../base/wasm-functions.ts";
import { OP, readInstruction } from "../../../../runtime/instructions.ts";

interface Check {
  size: number;
  isStore: boolean;
}

/** A `report` is called only when one of the compiler's other checks has failed. */
export type Callees = ReadonlyMap<number, Check | "report">;

export interface Loop {
  start: number;
  /** No other loop is inside, and nothing in it can free memory or end a local's scope. */
  isSimple: boolean;
  /** The locals of WebAssembly that the loop assigns. */
  assigned: Set<number>;
}

export interface Site extends Check {
  /** The offsets of the call and of the next instruction. */
  start: number;
  end: number;
  /** The innermost loop around the call. */
  loop: Loop | undefined;
  /** The locals that the address is computed from, if it depends on nothing else. */
  inputs: Inputs;
  storesFloat: boolean;
}

type Inputs = readonly number[] | undefined;

const CHECK = /^__asan_(load|store)(\d+)$/;
const REPORT = /^(__ubsan_handle_|bindlab_report_index$)/;
const OPENS: number[] = [OP.block, OP.loop, OP.if, OP.try];
const JOINS: number[] = [OP.else, OP.catch, OP.catchAll, OP.delegate, OP.end];
const ARITHMETIC: number[] = [OP.add, OP.subtract, OP.multiply, OP.or, OP.shiftLeft];

export function calleesOf(module: Uint8Array): Callees {
  const callees = new Map<number, Check | "report">();
  for (const [index, name] of functionNamesOf(module)) {
    const [, kind, size] = CHECK.exec(name) ?? [];
    if (kind) callees.set(index, { size: Number(size), isStore: kind === "store" });
    else if (REPORT.test(name)) callees.set(index, "report");
  }
  return callees;
}

/** Follows which locals the values on top of the stack were computed from, within one iteration of a loop. */
class Values {
  private stack: Inputs[] = [];
  /** Each local that has been assigned on every path to here, with the depth of the block that did so. */
  private readonly locals = new Map<number, { inputs: Inputs; depth: number }>();

  get top(): Inputs {
    return this.stack.at(-1);
  }

  step(code: number, operand: number, depth: number): void {
    const { stack, locals } = this;
    if (code === OP.get) stack.push(locals.get(operand)?.inputs ?? [operand]);
    else if (code === OP.const) stack.push([]);
    else if (code === OP.set || code === OP.tee)
      locals.set(operand, { inputs: code === OP.set ? stack.pop() : this.top, depth });
    else if (ARITHMETIC.includes(code)) {
      const [right, left] = [stack.pop(), stack.pop()];
      stack.push(left && right && [...new Set([...left, ...right])]);
    } else if (stack.length > 0) this.stack = [];

    if (code === OP.loop) locals.clear();
    else if (JOINS.includes(code))
      for (const [index, local] of locals) if (local.depth >= depth) locals.delete(index);
  }
}

export interface Survey {
  sites: Site[];
  /** The offset of each branch that jumps over a report, and so is nearly always taken. */
  skips: number[];
}

/** Gives nothing for a function with an instruction that is not known. */
export function surveyFunction(module: Uint8Array, body: FunctionBody, callees: Callees): Survey | undefined {
  const survey: Survey = { sites: [], skips: [] };
  const [reader, operands] = [new ByteReader(module, body.code), new ByteReader(module)];
  const values = new Values();
  /** The innermost loop at each depth of blocks. */
  const loops: (Loop | undefined)[] = [];
  let awaitsStore: Site | undefined;
  let lastBranch: number | undefined;

  while (reader.at < body.end) {
    const start = reader.at;
    const code = module[start] ?? 0;
    const instruction = readInstruction(reader);
    if (instruction.use === "unknown") return undefined;
    const loop = loops.at(-1);
    const callee = instruction.use === "direct call" ? callees.get(instruction.callee) : undefined;
    let isSimple = code !== OP.loop;

    if (callee === "report") {
      if (lastBranch !== undefined) survey.skips.push(lastBranch);
      lastBranch = undefined;
    } else if (callee) {
      const site = { ...callee, start, end: reader.at, loop, inputs: values.top, storesFloat: false };
      survey.sites.push(site);
      awaitsStore = site.isStore ? site : undefined;
    } else if (instruction.use === "access" && instruction.above) {
      // A store with no check may be the one by which the compiled code ends a local's scope.
      if (awaitsStore)
        awaitsStore.storesFloat = [VALUE.f32, VALUE.f64].some((type) => type === instruction.above);
      else isSimple = false;
      awaitsStore = undefined;
    } else if (instruction.use !== "none" && instruction.use !== "access") isSimple = false;

    operands.at = start + 1;
    const local = code >= OP.get && code <= OP.tee ? operands.number() : 0;
    if (code === OP.set || code === OP.tee) loop?.assigned.add(local);
    if (loop && !isSimple) loop.isSimple = false;
    values.step(code, local, loops.length);

    if (code <= OP.delegate && code !== OP.call) lastBranch = code === OP.branchIf ? start : undefined;
    if (OPENS.includes(code))
      loops.push(code === OP.loop ? { start, isSimple: true, assigned: new Set() } : loop);
    else if (code === OP.end || code === OP.delegate) loops.pop();
  }
  return survey;
}

/** Whether each iteration of the site's loop loads from one address, whose marks cannot change in between. */
export const isInvariant = ({ isStore, loop, inputs }: Site): boolean =>
  !isStore && !!loop?.isSimple && !!inputs && !inputs.some((local) => loop.assigned.has(local));
