/** The questions that a frozen copy of a process answers. `native/agent/frozen/questions.cpp` is the other end. */

const ORIGIN = ["originSite", "originType", "isOwner", "isInList", "deadArgument"] as const;
const USE = [
  "useSite",
  "position",
  "returnsList",
  "type0",
  "type1",
  "type2",
  "type3",
  "type4",
  "type5",
] as const;

/** The columns of each question's rows. A text is given as its address, and a flag as 0 or 1. */
const COLUMNS = {
  facts: [
    "minorVersion",
    "calls",
    "callsBeforeTest",
    "mainGlobals",
    "hasLostHistory",
    "hasSkippedCensuses",
    "unreadableObjects",
    "codeFileOffset",
  ],
  /** Takes a range of addresses, and gives the blocks that start in it. */
  blocks: ["start", "size", "family", "site", "time"],
  survivors: ["object"],
  /** The first row is their number, and stands alone if that is more than was asked for. */
  wrappers: ["object"],
  definitions: ["object", "library"],
  moduleCaptures: ["function"],
  /** Takes an object, and counts its references that no `tp_traverse` shows. */
  spareReferences: ["count"],
  raised: ["object"],
  onceWrapped: ["start", "site", "wasOwned"],
  type: ["name", "extensionBase", "code", "clear", "cppName", "cppSize"],
  moduleName: ["name"],
  /** The words of a range that may point into the heap. */
  pointers: ["slot"],
  fault: ["report", "site", "dying", "dyingType", "deathSite", "test"],
  /** The freed block around an address, with the object that took it along. */
  grave: [
    "start",
    "end",
    "family",
    "allocationSite",
    "freeSite",
    "dead",
    "deadType",
    "deathSite",
    ...ORIGIN,
    ...USE,
  ],
  /** Takes a wrapper and a dead object. `deadArgument` is where that object stood in the call that made the wrapper. */
  origin: ORIGIN,
  use: USE,
  /** Takes a range, and gives its first address that AddressSanitizer forbids. */
  firstForbidden: ["address"],
  refusal: ["message", "site", "module", "registry", "given"],
  boundClasses: ["type", "registry"],
  /** `site` is the call that started the thread, if C++ did. */
  threadReferences: ["object", "thread", "file", "line", "isUsers", "site"],
  demangle: ["byte"],
  callableType: ["name"],
  /** The functions whose memory is growing, each with some of its latest arguments. */
  growing: ["extension", "argument"],
  /** Of the call that has met a fault. */
  arguments: ["object"],
  files: ["path", "base", "start", "end"],
  dataSegments: ["start", "end"],
  extensions: ["name", "module", "code", "library", "registry"],
  registries: ["library", "abi", "pointer", "tables", "key"],
  functions: [
    ...["callable", "name", "scope", "isInClass", "role", "extension", "calls", "lastSite", "mayRead"],
    ...["makes", "takes0", "takes1", "takes2", "takes3"],
  ],
  site: ["function", "file", "line", "test", "stack", "lastHolder", "lastOffset"],
  tests: ["id"],
  liveBytes: ["time", "bytes"],
  captures: ["start", "size"],
  /** The patient is 0 for a shared pointer. */
  ties: ["nurse", "patient", "site"],
  strayPointers: ["object", "slot", "variable"],
} as const satisfies Record<string, readonly string[]>;

type Question = keyof typeof COLUMNS;

export type Row<Asked extends Question> = Record<(typeof COLUMNS)[Asked][number], number>;

/** Gives the bytes of the answer, and throws if the copy has died. */
export type Ask = (question: string, first: number, second: number) => Uint8Array<ArrayBuffer>;

/** Names the numbers that start at a position. */
export function rowAt<Column extends string>(
  cells: Float64Array,
  at: number,
  columns: readonly Column[],
): Record<Column, number> {
  const row = {} as Record<Column, number>;
  for (const [index, column] of columns.entries()) row[column] = cells[at + index] ?? 0;
  return row;
}

export class FrozenProcess {
  constructor(private readonly ask: Ask) {}

  /** Both numbers are whole pages. What is not mapped reads as zeros. */
  read(start: number, size: number): Uint8Array<ArrayBuffer> {
    return this.ask("read", start, size);
  }

  /** The rows of `objects` and of `losses` differ in length, so their readers divide them. */
  cells(question: Question | "objects" | "losses", first = 0, second = 0): Float64Array {
    return new Float64Array(this.ask(question, first, second).buffer);
  }

  rows<Asked extends Question>(question: Asked, first = 0, second = 0): Row<Asked>[] {
    const cells = this.cells(question, first, second);
    const columns: readonly string[] = COLUMNS[question];
    return Array.from(
      { length: cells.length / columns.length },
      (_, index) => rowAt(cells, index * columns.length, columns) as Row<Asked>,
    );
  }

  /** For a question that has one row, or none. A missing row is all zeros. */
  row<Asked extends Question>(question: Asked, first = 0, second = 0): Row<Asked> {
    return rowAt(this.cells(question, first, second), 0, COLUMNS[question]) as Row<Asked>;
  }
}
