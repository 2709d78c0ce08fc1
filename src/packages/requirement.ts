import { canonicalName } from "../project/package-names.ts";
import { markerHolds } from "./markers.ts";
import { parseSpecifiers, type Specifier } from "./version.ts";

export interface Requirement {
  name: string;
  extras: string[];
  specifiers: Specifier[];
  /** It names its wheel by a URL, which is never followed. */
  hasUrl?: boolean;
}

const REQUIREMENT = /^\s*([a-z\d](?:[\w.-]*[a-z\d])?)\s*(?:\[([\w\s.,-]*)\])?(.*)$/is;

/**
 * Reads a requirement of PEP 508, or gives nothing if its marker rules it out. `extras` are those asked of the
 * package that has the requirement. Throws a `SyntaxError` that says what is wrong.
 */
export function readRequirement(
  text: string,
  environment: Readonly<Record<string, string>>,
  extras: readonly string[] = [],
): Requirement | undefined {
  const [, name, wanted = "", rest = ""] = REQUIREMENT.exec(text) ?? [];
  if (!name) throw new SyntaxError("it does not start with a package's name");
  const [, url, versions = "", marker] = /^\s*(?:(@\s*\S+)\s*|([^;]*))(?:;(.*))?$/s.exec(rest) ?? [];
  const holds = (extra: string) => marker === undefined || markerHolds(marker, { ...environment, extra });
  if (!["", ...extras].some(holds)) return undefined;
  const specifiers = parseSpecifiers(versions.trim().replace(/^\((.*)\)$/, "$1"));
  if (!specifiers)
    throw new SyntaxError(`"${versions.trim()}" is not a version specifier such as ">=1.2,<2"`);
  return {
    name: canonicalName(name),
    extras: (wanted.match(/[\w.-]+/g) ?? []).map(canonicalName),
    specifiers,
    hasUrl: url !== undefined,
  };
}
