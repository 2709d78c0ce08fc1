/** What of a result counts when two are compared. */

import { leaksText } from "./leak-report.ts";
import type { Result } from "./result.ts";

export const SECTIONS = ["Status", "Output", "Standard error", "Leak report"] as const;

export type Sections = Record<(typeof SECTIONS)[number], string>;

const NUMBER = /\d+(?:\.\d+)?(?:e[-+]?\d+)?/g;
const UNIT = "(?:[nuµμm]?s|secs?|(?:nano|micro|milli)?seconds?)";

const BY_CHANCE: [RegExp, string][] = [
  [/\b0x[\da-f]{5,}\b/gi, "0x…"],
  [/(\b(?:id|address|addr|pointer|ptr)\b\W{1,3})\d{6,}/gi, "$1…"],
  [new RegExp(`(?<![\\w.])${NUMBER.source}( ?${UNIT})(?![\\w/])`, "g"), "…$1"],
  // Each version of Python underlines a traceback's lines in its own way.
  [/^ +[~^]+\n/gm, ""],
];

const withoutChance = (text: string): string =>
  BY_CHANCE.reduce((rest, [pattern, stand]) => rest.replace(pattern, stand), text);

const plainSections = ({ ending, stdout, stderr, leaks }: Result): Sections => ({
  Status: `${ending}\n`,
  Output: withoutChance(stdout),
  "Standard error": withoutChance(stderr),
  "Leak report": leaksText(leaks),
});

/** Rewrites each number that a run printed. `place` says which one it is. */
function withNumbers(result: Result, rewrite: (number: string, place: string) => string): Sections {
  const sections = plainSections(result);
  for (const name of ["Output", "Standard error"] as const) {
    const lines = sections[name].split("\n").map((line, row) => {
      const shape = line.replace(NUMBER, "#");
      let column = 0;
      return line.replace(NUMBER, (number) => rewrite(number, `${name} ${row} ${column++} ${shape}`));
    });
    sections[name] = lines.join("\n");
  }
  return sections;
}

const areSame = (a: Sections, b: Sections): boolean => SECTIONS.every((name) => a[name] === b[name]);

/** Also leaves out the numbers that it has seen change between two runs of one set-up, such as a bare timing. */
export class Likeness {
  private readonly unsteady = new Set<string>();

  sectionsOf(result: Result): Sections {
    if (this.unsteady.size === 0) return plainSections(result);
    return withNumbers(result, (number, place) => (this.unsteady.has(place) ? "…" : number));
  }

  agree(a: Result, b: Result): boolean {
    return areSame(this.sectionsOf(a), this.sectionsOf(b));
  }

  differOnlyInNumbers(a: Result, b: Result): boolean {
    const shapeOf = (result: Result) => withNumbers(result, () => "#");
    return !this.agree(a, b) && areSame(shapeOf(a), shapeOf(b));
  }

  learnFrom(first: Result, again: Result): void {
    const seen = new Map<string, string>();
    for (const result of [first, again]) {
      withNumbers(result, (number, place) => {
        if ((seen.get(place) ?? number) !== number) this.unsteady.add(place);
        seen.set(place, number);
        return number;
      });
    }
  }
}
