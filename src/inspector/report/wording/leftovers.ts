/** Words the notes on bound objects that another package keeps past the exit. */

import { baseName } from "../../../base/files.ts";
import { counted, listed } from "../../../base/words.ts";
import type { ForeignLeftover, Release } from "../../explain/diagnosis.ts";
import { binaryText, pathOf } from "../chain-text.ts";
import { sentences } from "./wording.ts";

type Outlook = NonNullable<ForeignLeftover["outlook"]>;

function statementOf({ how, module, name }: Release): string {
  const owner = `sys.modules[${JSON.stringify(module)}]`;
  if (how === "clear-cache" && module === "typing") return `for clear in ${owner}._cleanups: clear()`;
  return how === "remove"
    ? `del ${owner}.${name}`
    : `${owner}.${name}.${how === "clear" ? "clear" : "cache_clear"}()`;
}

const cureOf = (releases: Release[]): string[] => [
  "import atexit, sys",
  "@atexit.register",
  "def release_leftovers():",
  ...new Set(releases.map((release) => `    ${statementOf(release)}`)),
];

function withOutlook({ chain, file }: ForeignLeftover, { counts, binary, releases }: Outlook): string {
  const { instances, classes, functions } = counts;
  const kept = listed([
    ...(instances > 0 ? [counted(instances, "bound instance")] : []),
    ...(classes > 0 ? [counted(classes, "bound class", "bound classes")] : []),
    ...(functions > 0 ? [counted(functions, "bound function")] : []),
  ]);
  const cache = releases.find(({ how }) => how === "clear-cache");
  const keeper = cache
    ? `A cache in ${cache.module}`
    : file
      ? `Code in ${baseName(file)}`
      : "Another package's code";
  const details = [
    pathOf(chain).join(" → "),
    sentences(
      binary
        ? `The chain starts in ${binaryText(binary)}, which holds a reference where the collector cannot see it.`
        : "No holder was found for the start of the chain.",
      instances === 0
        ? "Nothing grows, since each class and function exists once."
        : "Memory grows only if the number of those instances rises with the length of the run.",
    ),
    releases.length > 0
      ? "To silence a leak warning about them, put these lines at the start of the program:"
      : "No lines of Python were found that would let them go.",
    ...(releases.length > 0 ? cureOf(releases).map((line) => `  ${line}`) : []),
  ];
  const heading = `${keeper} keeps ${kept} until the process ends. That is no leak of the binding, though a leak report may list it.`;
  return [heading, ...details.map((line) => `  ${line}`)].join("\n");
}

export function wordLeftover(leftover: ForeignLeftover): string {
  const { file, kept, chain, outlook } = leftover;
  if (outlook) return withOutlook(leftover, outlook);
  if (leftover.isByThread)
    return `A thread${file ? ` in ${baseName(file)}` : ""} is still running when Python exits, and its frames keep ${kept} alive. That is no leak of the binding, though a leak report may list it.`;
  const keeper = file
    ? `Code outside the project, by way of ${baseName(file)},`
    : "NumPy, which does not release an exported array during the exit,";
  return `${keeper} keeps ${kept} alive: ${pathOf(chain).join(" → ")}. That is no leak of the binding, though a leak report may list it.`;
}
