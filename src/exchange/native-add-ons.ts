import { baseName, isCpp } from "../base/files.ts";
import { decodeText } from "../base/text.ts";
import { tokenize } from "../project/cpp-tokens.ts";
import type { Project } from "../project/project.ts";

/** Where an export has the headers, as an include folder. */
export const ADD_ON_FOLDER = "bindlab-headers";

// Bundled, so that an export does not have to download the compiler's files.
const HEADERS = new Map(
  Object.entries(
    import.meta.glob<string>("../../wasm/include/**/*.h", { query: "?raw", import: "default", eager: true }),
  ).map(([path, text]) => [path.replace(/^.*\/wasm\/include\//, ""), text]),
);

/** Each `<name>` and `"name"` that could be a file, since a macro may carry one to an `#include`. */
function namesIn(code: string): string[] {
  const joined = tokenize(code)
    .map(({ text }) => text)
    .join("");
  return [...joined.matchAll(/[<"]([\w./-]+\.\w+)(?=[>"])/g)].map(([, name = ""]) => name);
}

/** The add-on headers that a project uses, with those that they include, by their path in an export. */
export function addOnHeadersOf({ files, settings }: Project): Record<string, string> {
  const code = [...files].filter(([path]) => isCpp(path)).map(([, bytes]) => decodeText(bytes));
  const names = new Set([...code, ...settings.defines].flatMap(namesIn));
  // Files such as `table.inc` are code only if something includes them.
  const others = [...files].filter(([path]) => !isCpp(path));
  const used: Record<string, string> = {};
  for (const name of names) {
    const header = HEADERS.get(name);
    if (header !== undefined) used[`${ADD_ON_FOLDER}/${name}`] = header;
    const included = others
      .filter(([path]) => baseName(path) === baseName(name))
      .map(([, bytes]) => decodeText(bytes))
      .filter((text) => text.includes("include"));
    for (const next of [header ?? "", ...included].flatMap(namesIn)) names.add(next);
  }
  return used;
}
