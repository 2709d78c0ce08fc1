/** Many mistakes as one project, so that each library is compiled once with them and once without. */

import type { Hint } from "../../../hints/hints.ts";
import type { Library } from "../../../hints/library-includes.ts";

/** In the code, `lib::` stands for the library, and `«wrong→right»` marks a cure that no button offers. */
export interface Cause {
  name: string;
  only?: Library;
  types?: string;
  bindings: string;
  script?: string;
  /** The mistake may end the interpreter, so its script needs an interpreter of its own. */
  crashes?: boolean;
  /** Parts of the mistake's one hint. An empty list means that the error must get no hint. */
  says: string[];
}

type Texts = Record<string, string>;

const HEADERS = {
  nanobind: `nanobind ndarray trampoline make_iterator stl/function stl/optional stl/shared_ptr stl/string
    stl/unique_ptr`,
  pybind11: "pybind11 functional native_enum numpy stl",
};

const MANUAL_CURE = /«([^→]*)→([^»]*)»/g;

export const inDialect = (code: string, library: Library): string =>
  code.replaceAll("lib::", library === "nanobind" ? "nb::" : "py::");

export const hasManualCure = ({ types, bindings, script }: Cause): boolean =>
  `${types}${bindings}${script}`.includes("«");

export const causesFor = (library: Library, causes: Cause[]): Cause[] =>
  causes.filter(({ only = library }) => only === library);

/** Each cause has a header and a script. The script binds the header, so a failed binding stops no other cause. */
export function projectWith(library: Library, causes: Cause[], isCured = false): Texts {
  const written = (code: string) => inDialect(code, library).replace(MANUAL_CURE, isCured ? "$2" : "$1");
  const each = (line: (cause: Cause) => string) => causes.map(line).join("\n");
  const includes = HEADERS[library].split(/\s+/).map((header) => `#include <${library}/${header}.h>\n`);
  const texts: Texts = {
    "common.h": `#pragma once\n${includes.join("")}#include <map>\n#include <memory>\n#include <vector>
namespace ${library === "nanobind" ? "nb" : "py"} = ${library};\nusing namespace ${library}::literals;\n`,
    "ext.cpp": `#include "common.h"\n${each(({ name }) => `#include "${name}.h"`)}
${library === "nanobind" ? "NB" : "PYBIND11"}_MODULE(ext, m) {
${each(({ name }) => `    m.def("bind_${name}", [m] { ${name}::bind_${name}(m); });`)}\n}\n`,
  };
  if (causes.some(({ script }) => script?.includes("numpy"))) texts["bindlab.toml"] = 'packages = ["numpy"]';
  for (const { name, types = "", bindings, script = "" } of causes) {
    texts[`${name}.h`] = written(`#include "common.h"\nnamespace ${name} {\n${types}
void bind_${name}(lib::module_ m) {\n    ${bindings}\n}\n}\n`);
    texts[`${name}.py`] = written(`import ext\next.bind_${name}()\n${script}\n`);
  }
  return texts;
}

export function withFixes(texts: Texts, hints: readonly Hint[]): Texts {
  const result = { ...texts };
  const edits = hints.flatMap((hint) => hint.fix?.edits ?? []).sort((a, b) => b.from - a.from);
  for (const { file, from, to, insert } of edits) {
    const text = result[file] ?? "";
    result[file] = text.slice(0, from) + insert + text.slice(to);
  }
  return result;
}
