/** nanobind's leak report as data. Its order follows addresses, and its advice changes between releases. */

export interface Leak {
  /** Such as `instances` or `types`. */
  kind: string;
  count: number;
  /** In order of name. Left out for a long list, of which nanobind may show only a part. */
  names?: string[];
}

const ALWAYS_SHOWN = 10;
const REPORT = /nanobind: leaked (\d+) ([\w ]+)!\n((?: - .*\n)*)/g;
const ADVICE = /nanobind: this is likely caused by .*\n?(?:See https:\S+\n?)?/g;

export function splitLeakReport(printed: string): { stderr: string; leaks: Leak[] } {
  const leaks = [...printed.matchAll(REPORT)].map(([, count, kind = "", list = ""]): Leak => {
    const names = [...list.matchAll(/"(.*)"$/gm)].map(([, name]) => name || "(unnamed)").sort();
    return { kind, count: Number(count), names: Number(count) <= ALWAYS_SHOWN ? names : undefined };
  });
  return { stderr: printed.replace(REPORT, "").replace(ADVICE, ""), leaks };
}

export const leaksText = (leaks: Leak[]): string =>
  leaks
    .map(({ kind, count, names }) => {
      const what = `${count} ${count === 1 ? kind.replace(/s$/, "") : kind}`;
      return `leaked ${what}${names?.length ? `: ${[...new Set(names)].join(", ")}` : ""}\n`;
    })
    .join("");
