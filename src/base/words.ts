export const withArticle = (name: string): string => `${/^[aeio]/i.test(name) ? "an" : "a"} ${name}`;

export const listed = (names: string[]): string => new Intl.ListFormat("en").format([...new Set(names)]);

/** The `c` of `a.b.c`. */
export const lastPart = (dotted: string): string => dotted.slice(dotted.lastIndexOf(".") + 1);
