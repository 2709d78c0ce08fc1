export const withArticle = (name: string): string => `${/^[aeio]/i.test(name) ? "an" : "a"} ${name}`;

export const listed = (names: string[]): string => new Intl.ListFormat("en").format([...new Set(names)]);

/** The `c` of `a.b.c`. */
export const lastPart = (dotted: string): string => dotted.slice(dotted.lastIndexOf(".") + 1);

const UNITS = ["kB", "MB", "GB"];

export const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;

/** Three digits at most, as in `200 kB` or `1.25 MB`. */
export function sizeText(bytes: number): string {
  const rounded = Number(Math.round(bytes).toPrecision(3));
  const power = Math.min(Math.floor(Math.log10(Math.max(rounded, 1)) / 3), UNITS.length);
  return power === 0 ? counted(rounded, "byte") : `${rounded / 1000 ** power} ${UNITS[power - 1]}`;
}
