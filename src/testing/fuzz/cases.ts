export interface Target {
  /** Sound inputs. Binary ones have a character for each byte. */
  samples: string[];
  /** What means something to the parser. */
  words: string[];
  /** Throws if the result is wrong. */
  run(input: string): unknown;
  /** The error that says what is wrong with an input. By default, `ProjectError`. */
  refusal?: new (
    message: string,
  ) => Error;
}

const ALWAYS = [
  " ",
  "\n",
  "\r",
  "\t",
  "\\",
  "\0",
  "\xff",
  "\x80",
  "é",
  "😀",
  "\u00a0",
  "a",
  "0",
  ".",
  "-",
  "/",
];
const LONG_CASE = 300_000;

/** Gives whole numbers below a bound. A linear congruential generator, of which only the high bits are used. */
function randomFrom(seed: number, index: number): (bound: number) => number {
  let state = (Math.imul(seed, 0x9e3779b1) ^ Math.imul(index + 1, 0x85ebca6b)) >>> 0;
  return (bound) => {
    state = (Math.imul(state ^ (state >>> 15), 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/** A sample with a few changes. Every fourth repeats a piece many times, which shows time that grows too fast. */
export function caseOf({ samples, words }: Target, seed: number, index: number, long = LONG_CASE): string {
  const below = randomFrom(seed, index);
  const pick = <T>(items: T[]): T => items[below(items.length)];
  const word = () => pick(below(4) === 0 ? ALWAYS : words);
  const sliceOf = (text: string) => text.slice(below(text.length)).slice(0, 1 + below(pick([2, 12, 80])));
  const put = (text: string, insert: string, replaced = 0) => {
    const at = below(text.length + 1);
    return text.slice(0, at) + insert + text.slice(at + replaced);
  };
  const changes: ((text: string) => string)[] = [
    (text) => put(text, word()),
    (text) => put(text, word() + word()),
    (text) => ((insert) => put(text, insert, insert.length))(word()),
    (text) => put(text, String.fromCharCode(below(256)), 1),
    (text) => put(text, "", 1 + below(10)),
    (text) => put(text, sliceOf(pick(samples))),
    (text) => (below(3) === 0 ? text.slice(0, below(text.length)) : text),
  ];

  let text = pick(samples);
  const isLong = index % 4 === 3;
  for (let left = below(isLong ? 2 : 6); left > 0; left--) text = pick(changes)(text);
  if (!isLong) return text;
  const piece = pick([
    word,
    () => word() + word(),
    () => word() + word() + word(),
    () => sliceOf(text) || word(),
  ])();
  return put(text, pick(["", word()]) + piece.repeat(long / piece.length), pick([0, 0, text.length]));
}

/** An input with its repeats counted. */
export function sketchOf(input: string): string {
  const middle = input.length >> 1;
  const period = input.indexOf(input.slice(middle, middle + 400), middle + 1) - middle;
  if (input.length < 20_000 || period < 1) return JSON.stringify(input.slice(0, 600));
  let [from, to] = [middle, middle + period];
  while (from > 0 && input[from - 1] === input[from - 1 + period]) from--;
  while (to < input.length && input[to] === input[to - period]) to++;
  const [before, piece, after] = [
    input.slice(0, from).slice(-100),
    input.slice(from, from + period),
    input.slice(to, to + 60),
  ];
  return `…${JSON.stringify(before)} + ${JSON.stringify(piece)} × ${Math.round((to - from) / period)} + ${JSON.stringify(after)}…`;
}
