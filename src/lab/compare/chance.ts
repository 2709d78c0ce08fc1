/** The parts of a run's output that are known to be a matter of chance, without running it again. */

const TESTS_COUNTED =
  /\d+ (?:passed|failed|skipped|deselected|xfailed|xpassed|errors?|warnings?|subtests \w+|tests? collected)/;

const BY_CHANCE: [RegExp, string][] = [
  // Python's default reprs, which pytest may cut short. Any other address is seen to change in a second run.
  [/(\bobject(?: \S+)?|<function \S+) at 0x[\da-f]+(?=[>,;]|\.\.\.)/g, "$1 at 0x…"],
  // pytest's last line, and its list of the slowest tests.
  [
    new RegExp(
      `^(?:=+ )?(no tests ran|(?:${TESTS_COUNTED.source}(?:, )?)+) in \\d+\\.\\d\\ds(?: \\([\\d:]+\\))?(?: =+)?$`,
      "gm",
    ),
    "$1 in …s",
  ],
  [/^\d+\.\d\ds(?= (?:setup|call|teardown) +\S+::)/gm, "…s"],
];

const TRACEBACK_FRAME = /^ {2}File ".*", line \d+.*\n(?: {4}.*\n)+/gm;

export const withoutChance = (text: string): string =>
  BY_CHANCE.reduce((rest, [pattern, stand]) => rest.replace(pattern, stand), text)
    // Each version of Python underlines a traceback's lines in its own way.
    .replace(TRACEBACK_FRAME, (frame) => frame.replace(/^ +[~^]+\n/gm, ""));
