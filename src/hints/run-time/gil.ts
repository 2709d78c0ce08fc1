/** Python that is used while the GIL is released. Most such uses crash with no word about the GIL. */

import { countUpTo, positionAt } from "../../project/cpp-tokens.ts";
import type { Frame } from "../../runtime/events.ts";
import type { Clues } from "../clues.ts";
import { type Member, mentions, titleOf } from "../code/bindings.ts";
import { callableOf } from "../code/callables.ts";
import type { Code } from "../code/code.ts";
import {
  hintAt,
  holds,
  inside,
  openingAround,
  placeOf,
  removingItem,
  type Span,
  type Spot,
} from "../code/spans.ts";
import { lineOfWord } from "../cpp-file.ts";
import type { Hint } from "../hint.ts";
import { failingLines, usesName } from "./python-code.ts";

const COMPLAINT =
  /while the GIL (was not held|is either not held)|PyGILState_Check\(\) failure|must be called with the GIL held|without holding the GIL/;
const PYTHON_TYPE =
  /^(object|handle|callable|function|list|dict|tuple|set|str|bytes|int_|float_|capsule|module_|sequence|iterable|args|kwargs|array|array_t)$/;
const PYTHON_CALL = /^(cast|print|make_tuple|len|getattr|setattr|hasattr|isinstance|repr)$/;

const isLibrarys = ({ file: { words }, at }: Spot, lib: string): boolean =>
  words.slice(Math.max(0, at - 3), at).join("") === lib;

/** The first use of Python in some code, unless the GIL has been taken back by then. */
function firstUseIn({ file, from, to }: Span, lib: string): Spot | undefined {
  const { words } = file;
  const objects = new Set<string | undefined>();
  // The names that the function and the lines before have given to Python objects.
  const start = Math.max(0, from - 300);
  for (let at = start; at < from; at++) {
    const name = words[words[at + 1] === "&" ? at + 2 : at + 1] ?? "";
    if (
      /^\w/.test(name) &&
      !/^(module_|array|array_t)$/.test(words[at] ?? "") &&
      PYTHON_TYPE.test(words[at] ?? "") &&
      isLibrarys({ file, at }, lib)
    )
      objects.add(name);
  }
  for (let at = from; at < to; at++) {
    const word = words[at] ?? "";
    if (word === "gil_scoped_acquire") {
      at = inside(file, openingAround({ file, at }) ?? at).to;
      continue;
    }
    const isNamed = (PYTHON_TYPE.test(word) || PYTHON_CALL.test(word)) && isLibrarys({ file, at }, lib);
    const isUsed = objects.has(word) && /^[(.[]$/.test(words[at + 1] ?? "");
    if (isNamed || isUsed || /^Py[A-Z]?[a-z]*_[A-Z]/.test(word)) return { file, at };
  }
  return undefined;
}

const RECENT_WORDS = 100;

function usesPython(code: Code, { file: path = "", line }: Frame): boolean {
  const file = code.byPath.get(path);
  if (!file) return false;
  const [from, to] = [-1, 0].map((step) =>
    countUpTo(file.tokens, (line ?? 0) + step, ({ offset }) => positionAt(file.text, offset).line),
  );
  if (from === undefined || to === undefined) return false;
  const hasAcquired = mentions([{ file, from: Math.max(0, from - RECENT_WORDS), to }], "gil_scoped_acquire");
  return !hasAcquired && !!firstUseIn({ file, from, to }, code.dialectOf(file).lib);
}

interface Suspect {
  hint: Hint;
  /** What runs without the GIL. */
  released: Span;
  use?: Spot;
  members: Member[];
}

function guardSuspects(code: Code): Suspect[] {
  return code.members.flatMap((member) => {
    const guard = member.extras.find(
      (extra) => mentions([extra], "call_guard") && mentions([extra], "gil_scoped_release"),
    );
    if (!guard) return [];
    const { lib } = code.dialectOf(member.file);
    const callable = callableOf(code, member);
    const released = callable?.body ?? member.all;
    const byValue = callable?.parameters.find(
      ({ type }) =>
        PYTHON_TYPE.test(type.file.words[type.from + 3] ?? "") &&
        isLibrarys({ file: type.file, at: type.from + 3 }, lib) &&
        !mentions([type], "&") &&
        !mentions([type], "handle"),
    );
    const use = callable?.body && firstUseIn(callable.body, lib);
    const what = use
      ? `uses \`${use.file.words[use.at]}\` (${placeOf(use)})`
      : byValue
        ? `takes \`${byValue.name ?? "a Python object"}\` by value`
        : "uses Python";
    const message = `\`${titleOf(member)}\` ${what} while its \`call_guard\` has released the GIL. Take the guard off, and put a \`${lib}gil_scoped_release\` in a block around only the work that needs no Python.`;
    const edit = !mentions([guard], ",") && removingItem(guard);
    const hint = hintAt(use ?? member, message, "Remove the call guard", edit);
    return { hint, released, use: use ?? (byValue && member), members: [member] };
  });
}

/** Each is followed to the end of its block, so very many in one block would take long. */
const MOST_SCOPES = 1000;

function scopeSuspects(code: Code): Suspect[] {
  const spots = code.spotsOf("gil_scoped_release").slice(0, MOST_SCOPES);
  return spots.flatMap((spot) => {
    const { file, at } = spot;
    const [variable = "", opening] = [file.words[at + 1], openingAround(spot)];
    if (!/^\w/.test(variable) || opening === undefined) return [];
    const { lib } = code.dialectOf(file);
    const released = { ...inside(file, opening), from: at + 2 };
    const use = firstUseIn(released, lib);
    const what = use ? `\`${file.words[use.at]}\` uses Python` : "Python is used";
    const message = `${what} after \`${variable}\` (${placeOf(spot)}) has released the GIL. End that block first, or take the GIL back there with a \`${lib}gil_scoped_acquire\`.`;
    return { hint: hintAt(use ?? spot, message), released, use, members: [] };
  });
}

export function gilHints(clues: Clues): Hint[] {
  const { text, crashes = [], isNative } = clues;
  const isCertain = COMPLAINT.test(text);
  const faults = crashes.filter(({ kind }) => kind === "trap" || kind === "abort");
  if (!isCertain && faults.length === 0) return [];
  const [code, lines] = [clues.code(), failingLines(clues)];
  const suspects = [...guardSuspects(code), ...scopeSuspects(code)];
  const frames = faults.flatMap(({ cpp }) => cpp).filter(({ line }) => line);
  const called = code.members.filter((member) =>
    usesName(lines, member.name === "__init__" ? member.owner?.pythonName : member.name),
  );
  const bodies = called.flatMap((member) => callableOf(code, member)?.body ?? []);
  const wasCalled = ({ released, members }: Suspect) =>
    members.some((member) => called.includes(member)) ||
    bodies.some((body) => holds(body, { file: released.file, at: released.from }));
  const [innermost] = frames;
  // A crash before the first use of Python has another cause, unless it is in a helper that uses Python itself.
  const hasCrashed = ({ released: { file, from, to }, use }: Suspect) => {
    const first = use?.file === file ? use.at : innermost && usesPython(code, innermost) ? from : to + 1;
    const isWithin = ({ line = 0 }: Frame) => line >= lineOfWord(file, first) && line <= lineOfWord(file, to);
    return first <= to && frames.some((frame) => frame.file === file.path && isWithin(frame));
  };
  const blamed = suspects.filter(
    (suspect) =>
      hasCrashed(suspect) || (wasCalled(suspect) && (isCertain || (!!suspect.use && frames.length === 0))),
  );
  if (blamed.length > 0 || !isCertain) return blamed.map(({ hint }) => hint);
  const { lib } = code.dialectOf(undefined);
  const where = isNative ? "on a thread that C++ started, or " : "";
  const { file, line } = frames[0] ?? {};
  return [
    {
      message: `C++ used a Python object without the GIL, as happens ${where}under \`${lib}gil_scoped_release\`. Put a \`${lib}gil_scoped_acquire\` in the block that calls, copies or destroys it.`,
      file,
      line,
    },
  ];
}
