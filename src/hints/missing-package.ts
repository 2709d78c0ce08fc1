import { isSource } from "../base/files.ts";
import { decodeFile } from "../base/text.ts";
import { importsInPython } from "../packages/python-imports.ts";
import { SETTINGS_FILE } from "../project/settings.ts";
import type { Clues } from "./clues.ts";
import type { Hint } from "./hint.ts";

const NO_MODULE = /ModuleNotFoundError: No module named '(\w+)'/g;

function placeOf({ project }: Clues, name: string): Pick<Hint, "file" | "line"> {
  for (const [file, bytes] of project.files) {
    const imports = file.endsWith(".py") ? importsInPython(decodeFile(file, bytes)) : [];
    const found = imports.find(({ module }) => module.split(".")[0] === name);
    if (found) return { file, line: found.line };
  }
  return {};
}

/** It has no fix: only the user knows whether a package of that name is the one they mean. */
export function missingPackageHints(clues: Clues, others: Hint[]): Hint[] {
  const { project, text } = clues;
  const isExplained = (name: string) =>
    text.includes(`going on without ${name}.`) ||
    text.includes(`'${name}' is removed from the Python standard library`) ||
    others.some(({ message }) => message.includes(`\`${name}\``));
  const lacksModule = project.modules.length === 0 && [...project.files.keys()].some(isSource);
  const unbuilt = lacksModule
    ? " If it is your extension, note that no source has `NB_MODULE` or `PYBIND11_MODULE`."
    : "";
  const names = new Set([...text.matchAll(NO_MODULE)].map(([, name = ""]) => name));
  return [...names]
    .filter((name) => !isExplained(name))
    .map((name) => ({
      message:
        `Nothing that is installed provides \`${name}\`. If a package on PyPI does, list it in ${SETTINGS_FILE}, ` +
        `as in \`packages = ["${name}"]\`. Its name there may differ from the import's.${unbuilt}`,
      ...placeOf(clues, name),
    }));
}
