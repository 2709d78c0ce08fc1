/** Words the notes on the installed extensions that have findings. */

import { groupBy } from "../../../base/group-by.ts";
import type { Library } from "../../snapshot/libraries.ts";
import { binaryText } from "../chain-text.ts";
import { sentences } from "./wording.ts";

export const wordInstalled = (binaries: NonNullable<Library["binary"]>[]): string[] =>
  groupBy(binaries, ({ file }) => file).flatMap(([binary]) => {
    const note = sentences(
      !!binary.package &&
        `The fixes are for the source of ${binary.package}. If that package is not yours, send this report to its maintainers, and pass --entries to accept the findings until then.`,
      binary.isStripped &&
        `There is no debug information for ${binaryText(binary)}, so members and C++ lines are missing. To get them, install a build that was compiled with -g and not stripped, put its debug file beside the module as ${binary.file}.debug, or run \`bindlab inspect --native\` on the library's sources.`,
    );
    return note || [];
  });
