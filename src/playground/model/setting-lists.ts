/** Reads the settings that are typed one entry to a line. */

import { splitLines } from "../../base/text.ts";
import { readRequirement } from "../../packages/requirement.ts";
import { canonicalName } from "../../project/package-names.ts";
import { withSetting } from "../../project/write-settings.ts";

export type ListKey = "defines" | "packages";

export interface TypedList {
  /** What to save. */
  entries: string[];
  refused: string[];
  /** The earlier entries that are no longer in the text, and stay because a refused line may be meant for them. */
  kept: string[];
}

// A value is needed, since `SIZE =` is half-typed far more often than it means an empty macro.
const SPACED_DEFINE = /^(\w+(?:\([^)]*\))?)\s*=\s*(?=\S)/;

function nameOf(key: ListKey, entry: string): string {
  const name = /^[\w.-]*/.exec(entry)?.[0] ?? "";
  return key === "packages" ? canonicalName(name) : name;
}

/** `earlier` is what was saved before the typing began, and `markers` are the values that a requirement may test. */
export function readList(
  key: ListKey,
  text: string,
  earlier: readonly string[],
  markers: Readonly<Record<string, string>>,
): TypedList {
  const isValid = (entry: string) => {
    try {
      withSetting("", key, [entry]);
      if (key === "packages") readRequirement(entry, markers);
      return true;
    } catch {
      return false;
    }
  };
  const lines = splitLines(text)
    .map((line) => line.trim())
    .filter(Boolean)
    .map((line) => (key === "defines" ? line.replace(SPACED_DEFINE, "$1=") : line));
  const valid = lines.filter(isValid);
  const refused = lines.filter((line) => !valid.includes(line));
  const names = valid.map((entry) => nameOf(key, entry));
  const kept = refused.length > 0 ? earlier.filter((entry) => !names.includes(nameOf(key, entry))) : [];
  return { entries: [...kept, ...valid], refused, kept };
}

const FORMS: Record<ListKey, string> = {
  defines: "defines look like NDEBUG or SIZE=4",
  packages: "packages look like numpy or numpy>=2",
};

const quoted = (texts: string[]): string => texts.map((text) => `"${text}"`).join(", ");

/** Says how the saved list differs from the text, if it does. */
export function describeRefusal(key: ListKey, { refused, kept }: TypedList): string | undefined {
  if (refused.length === 0) return undefined;
  const staying = kept.length > 0 ? ` Still saved: ${quoted(kept)}.` : "";
  return `${quoted(refused)} ${refused.length > 1 ? "are" : "is"} not saved: ${FORMS[key]}.${staying}`;
}
