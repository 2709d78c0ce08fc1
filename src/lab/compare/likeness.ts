/** What of a result counts when two are compared. */

import { keyOf } from "../../base/digest.ts";
import { withoutChance } from "./chance.ts";
import { leaksText } from "./leak-report.ts";
import type { Result } from "./result.ts";

export const SECTIONS = ["Status", "Output", "Standard error", "Leak report", "Findings"] as const;

export type Sections = Record<(typeof SECTIONS)[number], string>;

const WORD = /((?<! ) +)?((?:(?<!\w)-)?\w+(?:\.\d\w*)*(?:(?<=\de)[-+]\d+)?)/g;
/** A digest or a UUID has parts with no digit. */
const NUMBER = /\d|^[a-f]{4,}$/;

const LONGEST_WORDING = 200;

const plainSections = ({ ending, stdout, stderr, leaks, findings = [] }: Result): Sections => ({
  Status: `${ending}\n`,
  Output: withoutChance(stdout),
  "Standard error": withoutChance(stderr),
  "Leak report": leaksText(leaks),
  Findings: findings.map((heading) => `${heading}\n`).join(""),
});

/** The spaces before a number count as one, since they pad it. */
const replaceNumbers = (line: string, rewrite: (number: string) => string | undefined): string =>
  line.replace(WORD, (whole, padding: string | undefined, word: string) => {
    const rewritten = NUMBER.test(word) ? rewrite(word) : undefined;
    return rewritten === undefined ? whole : (padding ? " " : "") + rewritten;
  });

/**
 * Rewrites each number that a run printed. `place` says which one it is, by the wording of its line and not by the
 * line's row, which another release may move.
 */
function withNumbers(
  result: Result,
  rewrite: (number: string, place: string) => string | undefined,
): Sections {
  const sections = plainSections(result);
  for (const name of ["Output", "Standard error"] as const) {
    const seen = new Map<string, number>();
    const lines = sections[name].split("\n").map((line) => {
      const shape = replaceNumbers(line, () => "#");
      const earlier = seen.get(shape) ?? 0;
      seen.set(shape, earlier + 1);
      // A line may hold very many numbers, and each place would hold all of it.
      const wording = shape.length > LONGEST_WORDING ? keyOf(shape) : shape;
      let column = 0;
      return replaceNumbers(line, (number) => rewrite(number, `${name} ${earlier} ${column++} ${wording}`));
    });
    sections[name] = lines.join("\n");
  }
  return sections;
}

/** The places at which both runs printed a number, and not the same one. */
function differingPlaces(a: Result, b: Result): string[] {
  const [numbers, places] = [new Map<string, string>(), [] as string[]];
  withNumbers(a, (number, place) => void numbers.set(place, number));
  withNumbers(b, (number, place) => {
    if ((numbers.get(place) ?? number) !== number) places.push(place);
    return undefined;
  });
  return places;
}

/** Also leaves out the numbers that it has seen change between two runs of one set-up, such as a timing. */
export class Likeness {
  private readonly unsteady = new Set<string>();

  sectionsOf(result: Result): Sections {
    if (this.unsteady.size === 0) return plainSections(result);
    return withNumbers(result, (_, place) => (this.unsteady.has(place) ? "…" : undefined));
  }

  agree(a: Result, b: Result): boolean {
    const [ours, theirs] = [this.sectionsOf(a), this.sectionsOf(b)];
    return SECTIONS.every((name) => ours[name] === theirs[name]);
  }

  /** Whether another run of either could show a difference between them to be chance. */
  differInNumbers(a: Result, b: Result): boolean {
    return differingPlaces(a, b).some((place) => !this.unsteady.has(place));
  }

  learnFrom(first: Result, again: Result): void {
    for (const place of differingPlaces(first, again)) this.unsteady.add(place);
  }
}
