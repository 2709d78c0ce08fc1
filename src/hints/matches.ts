// Each may take a pass over all the code, and a loop can print any number of errors.
const MOST_MATCHES = 20;

/** The first matches of some global patterns, without repeats. */
export function matchesIn(text: string, ...patterns: RegExp[]): RegExpExecArray[] {
  const distinct = new Map<string, RegExpExecArray>();
  for (const pattern of patterns) {
    for (const match of text.matchAll(pattern)) {
      if (distinct.size < MOST_MATCHES && !distinct.has(match[0])) distinct.set(match[0], match);
    }
  }
  return [...distinct.values()];
}
