/** The files that `bindlab init` writes. Its build comes from the templates of an exported zip. */

import type { Files } from "../base/files.ts";
import type { SdkManifest } from "../base/host.ts";
import { ProjectError } from "../base/problem.ts";
import { encodeText, filesFromTexts } from "../base/text.ts";
import { loadProject } from "../project/project.ts";
import { LIBRARIES, type Library } from "../project/releases.ts";
import { buildFiles } from "./native-export.ts";
import { fill } from "./template.ts";
import gitignore from "./templates/library/gitignore.in?raw";
import packageInit from "./templates/library/init.py.in?raw";
import demo from "./templates/library/main.py.in?raw";
import nanobind from "./templates/library/nanobind.cpp.in?raw";
import pybind11 from "./templates/library/pybind11.cpp.in?raw";
import readme from "./templates/library/README.md.in?raw";
import stubgen from "./templates/library/stubgen.py.in?raw";
import test from "./templates/library/test.py.in?raw";
import { WORKFLOW, workflowOf } from "./workflow.ts";

/** A new repository often has these already, and the library works with any. */
export const OPTIONAL_FILES = ["README.md", ".gitignore"];

const KEYWORDS =
  `and as assert async await break class continue def del elif else except finally for from global if
  import in is lambda nonlocal not or pass raise return try while with yield`.split(/\s+/);
// The library's own files and folders, those that a build leaves out, and what it runs with.
const TAKEN = [...LIBRARIES, "main", "test", "tests", "src", "cpp", "build", "dist", "node_modules", "pip"];

function packageOf(name: string, { python }: SdkManifest): string {
  const refuse = (why: string) =>
    new ProjectError(`"${name}" cannot name a library: ${why}. Choose another folder.`);
  if (!/^[a-z]([\w.-]*[a-z\d])?$/i.test(name))
    throw refuse(
      "a name has ASCII letters, digits, hyphens, underscores and dots, and starts with a letter and ends with a letter or a digit",
    );
  const importName = name.toLowerCase().replace(/[-_.]+/g, "_");
  if (KEYWORDS.includes(importName)) throw refuse(`${importName} is a keyword in Python`);
  if (
    [...python.modules, ...python.included.flatMap(({ imports }) => imports), ...TAKEN].includes(importName)
  )
    throw refuse(`\`import ${importName}\` would not find it, since that name is taken`);
  return importName;
}

export function newLibrary(
  name: string,
  binder: Library,
  sdk: SdkManifest,
  revision: string,
): { importName: string; files: Files } {
  const importName = packageOf(name, sdk);
  const folder = `src/${importName}`;
  const templates = {
    "cpp/core.cpp": { nanobind, pybind11 }[binder],
    "cpp/stubgen.py": stubgen,
    [`${folder}/__init__.py`]: packageInit,
    [`${folder}/py.typed`]: "",
    "tests/test_average.py": test,
    "main.py": demo,
    "README.md": readme,
    ".gitignore": gitignore,
  };
  const lists = { library: [{ name, package: importName, binder }], [binder]: [{}] };
  const own = filesFromTexts(
    Object.fromEntries(Object.entries(templates).map(([path, template]) => [path, fill(template, lists)])),
  );
  const build = buildFiles({ ...loadProject(own), name }, sdk.versions, { package: folder });
  return {
    importName,
    files: new Map([...build, ...own, [WORKFLOW, encodeText(workflowOf(revision, sdk))]]),
  };
}
