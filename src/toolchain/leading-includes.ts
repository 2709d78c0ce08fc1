import { positionAt, tokenize } from "../project/cpp-tokens.ts";

export interface LeadingInclude {
  /** As between the angle brackets. */
  header: string;
  line: number;
}

const INCLUDE = /#[ \t]*include[ \t]*<([\w./+-]+)>[ \t]*(?=\/\/|[\r\n]|$)/y;

/** The `#include <...>` lines before anything else but comments. A macro or a pragma could change what the next means. */
export function leadingIncludes(source: string): LeadingInclude[] {
  const includes: LeadingInclude[] = [];
  let end = 0;
  for (const { offset } of tokenize(source)) {
    if (offset < end) continue;
    INCLUDE.lastIndex = offset;
    const header = INCLUDE.exec(source)?.[1];
    if (!header) break;
    includes.push({ header, line: positionAt(source, offset).line });
    end = INCLUDE.lastIndex;
  }
  return includes;
}

export const includeLines = (includes: LeadingInclude[]): string =>
  includes.map(({ header }) => `#include <${header}>\n`).join("");
