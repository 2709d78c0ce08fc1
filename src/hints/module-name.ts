import { importNameOf } from "../project/python-layout.ts";
import type { Evidence, Hint } from "./hint.ts";

export function moduleNameHints({ project, output }: Evidence): Hint[] {
  const wanted = /No module named '(\w+)'/.exec(output)?.[1];
  const [module, other] = project.modules;
  if (!wanted || !module || other || !module.source.includes(wanted)) return [];
  const edit = {
    file: module.source,
    from: module.offset,
    to: module.offset + module.name.length,
    insert: wanted,
  };
  return [
    {
      message: `Python imports \`${wanted}\`, but the extension is named \`${importNameOf(project.files, module)}\`.`,
      file: module.source,
      line: module.line,
      fix: { label: `Rename the module to ${wanted}`, edits: [edit] },
    },
  ];
}
