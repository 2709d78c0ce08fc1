import { boundTypesIn } from "./bound-containers.ts";
import { casterHeader, standardName } from "./casters.ts";
import type { Clues } from "./clues.ts";
import { type CppFile, newlineOf, withHeaders } from "./cpp-file.ts";
import type { Hint } from "./hint.ts";
import { headersOf, includeHint, type Library, libraryOf, listOf } from "./library-includes.ts";

const NOT_IN_NAMESPACE = /^no (?:member|type|template) named '(\w+)' in namespace '(\w+)'/;
const ONLY_DECLARED = /^implicit instantiation of undefined template '(std|nanobind)::(?:basic_)?(\w+)</;

/** The parts of each library that its main header leaves out. */
const FEATURES: Record<Library, Map<string, string>> = {
  nanobind: new Map([
    ["bind_map", "stl/bind_map"],
    ["bind_vector", "stl/bind_vector"],
    ["make_iterator", "make_iterator"],
    ["ndarray", "ndarray"],
    ["self", "operators"],
  ]),
  pybind11: new Map([
    ["array_t", "numpy"],
    ["bind_map", "stl_bind"],
    ["bind_vector", "stl_bind"],
    ["self", "operators"],
  ]),
};

function headerHints({ cpp }: Clues, file: CppFile, library: Library, messages: string[]): Hint[] {
  const bound = boundTypesIn(withHeaders(cpp(), file.path).flatMap(({ words }) => words));
  const needs = messages.flatMap((message) => {
    const [scope, name = ""] =
      NOT_IN_NAMESPACE.exec(message)?.slice(1).reverse() ?? ONLY_DECLARED.exec(message)?.slice(1) ?? [];
    const feature = scope === library && FEATURES[library].get(name);
    if (feature) return [{ name: `${library}::${name}`, header: `${library}/${feature}.h` }];
    // The header that converts a standard type declares it too, which saves the TypeError that would come next.
    const header =
      scope === "std" && !bound.some(({ type }) => type.name === name) && casterHeader(name, library);
    return header ? [{ name: standardName(name), header }] : [];
  });
  const missing = needs.filter(({ header }) => !headersOf(cpp(), file.path).has(header));
  if (missing.length === 0) return [];
  const reason = `No header here defines ${listOf([...new Set(missing.map(({ name }) => name))])}.`;
  const headers = missing.map(({ header }) => header);
  return [includeHint(cpp(), file, headers, reason)];
}

/** The two lines that examples tend to leave out. */
function namespaceHints(
  file: CppFile,
  library: Library,
  errors: { message: string; line?: number }[],
): Hint[] {
  const alias = library === "nanobind" ? "nb" : "py";
  const omissions = [
    {
      error: `use of undeclared identifier '${alias}'`,
      name: alias,
      code: `namespace ${alias} = ${library};`,
    },
    {
      error: `no matching literal operator for call to 'operator""_a'`,
      name: '"name"_a',
      code: `using namespace ${library}::literals;`,
    },
  ];
  const include = file.includes.find(({ header }) => header.startsWith(`${library}/`));
  return omissions.flatMap(({ error, name, code }) => {
    const found = errors.find(({ message }) => message.startsWith(error));
    if (!found || !include) return [];
    // The end of the run of includes that holds the library's.
    const at = include.to + (/^.*(?:\s*#\s*include.*)*/.exec(file.text.slice(include.to))?.[0].length ?? 0);
    const edits = [{ file: file.path, from: at, to: at, insert: newlineOf(file.text).repeat(2) + code }];
    return {
      message: `\`${name}\` needs the line \`${code}\`.`,
      file: file.path,
      line: found.line,
      fix: { label: "Add the line", edits },
    };
  });
}

export function undeclaredNameHints(clues: Clues): Hint[] {
  const errors = clues.diagnostics.filter(({ severity }) => severity === "error");
  return [...new Set(errors.map(({ file = "" }) => file))].flatMap((path) => {
    const [file, library] = [clues.cpp().get(path), libraryOf(clues.cpp(), path)];
    if (!file || !library) return [];
    const own = errors.filter((error) => error.file === path);
    const messages = own.map(({ message }) => message);
    return [...headerHints(clues, file, library, messages), ...namespaceHints(file, library, own)];
  });
}
