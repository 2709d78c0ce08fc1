import { normalizePath } from "../base/files.ts";
import type { Clues } from "./clues.ts";
import { includeFoldersFor } from "./cpp-file.ts";
import type { Hint } from "./hint.ts";

/** Code from Windows or macOS may spell a header's name in any case. */
export function includeCaseHints({ project, diagnostics, cpp }: Clues): Hint[] {
  return diagnostics.flatMap(({ message, file = "", line }) => {
    const header = /^'(.+?)' file not found/.exec(message)?.[1];
    const include =
      header &&
      cpp()
        .get(file)
        ?.includes.find((candidate) => candidate.header === header);
    if (!include) return [];
    const spelled = header.replaceAll("\\", "/");
    const wanted = includeFoldersFor(project, file).map((folder) =>
      normalizePath(`${folder}/${spelled}`).toLowerCase(),
    );
    const path = [...project.files.keys()].find((candidate) => wanted.includes(candidate.toLowerCase()));
    const tail = spelled.replace(/^(\.\.?\/)+/, "");
    if (!path || path.endsWith(tail)) return [];
    const to = include.to - 1;
    return {
      message: `The project has no \`${header}\`, but it has \`${path}\`. Letter case counts here, as on Linux.`,
      file,
      line,
      fix: {
        label: "Correct the name",
        edits: [{ file, from: to - tail.length, to, insert: path.slice(-tail.length) }],
      },
    };
  });
}
