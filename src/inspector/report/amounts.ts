const UNITS = ["kB", "MB", "GB"];

export const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;

/** Three digits at most, as in `200 kB` or `1.25 MB`. */
export function sizeText(bytes: number): string {
  const rounded = Number(Math.round(bytes).toPrecision(3));
  const power = Math.min(Math.floor(Math.log10(Math.max(rounded, 1)) / 3), UNITS.length);
  return power === 0 ? counted(rounded, "byte") : `${rounded / 1000 ** power} ${UNITS[power - 1]}`;
}

/** A summary of growth without what depends on how long the program ran. */
export const withoutAmounts = (summary: string): string =>
  summary
    .replace(/\b\d[\d.,]*\s*(bytes?|[kMG]B)\b/g, "memory")
    .replace(/\s*(\(\d[^)]*\)?|(at\s+each\s+call|in\s+(some|most)\s+calls)(?!\s+of))/g, "");
