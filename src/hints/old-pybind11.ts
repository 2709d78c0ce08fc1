import type { Clues } from "./clues.ts";
import { type CppFile, endOf, lineOfWord, placesOf } from "./cpp-file.ts";
import type { Edit, Hint } from "./hint.ts";

const PLACEMENT_NEW =
  /class '(?:\w+\.)*(\w+)' is using an old-style placement-new '(__init__|__setstate__)'/g;

const SUCCESSORS: Record<string, string> = {
  __init__: "`.def(py::init([](...) { return T(...); }))`, whose function returns the new object",
  __setstate__: "`.def(py::pickle(get_state, set_state))`, whose second function returns the new object",
};

/** Rewrites a body that starts with `py::module m("name", "doc");` and ends with `return m.ptr();`. */
function moduleEdits({ path, text, tokens, words }: CppFile, at: number): Edit[] | undefined {
  const opening = at + 4;
  const closing = endOf(words, opening + 1);
  const declared = endOf(words, opening + 1, [";"]);
  const declaration = /^\{ (?:\w+ : : )?module_? (\w+) \( "\w+"(?: , (".*"))? \)$/s;
  const [, variable, doc] = declaration.exec(words.slice(opening, declared).join(" ")) ?? [];
  const returning = closing - 7;
  const body = words.slice(opening, returning);
  // The new form returns nothing, so an early `return nullptr` needs its author.
  const returnsEarly = /\breturn (nullptr|NULL|0|\w+ \. ptr \( \)) ;/.test(body.join(" "));
  if (
    !variable ||
    returnsEarly ||
    words.slice(returning, closing).join(" ") !== `return ${variable} . ptr ( ) ;`
  )
    return;

  const start = (index: number) => tokens[index]?.offset ?? 0;
  const replace = (first: number, last: number, insert: string): Edit => {
    const from = insert
      ? start(first)
      : text.slice(0, start(first)).replace(/(\r\n?|\n|(?<![ \t]))[ \t]*$/, "").length;
    return { file: path, from, to: start(last) + 1, insert };
  };
  const docText = doc && text.slice(start(words.indexOf(",", opening) + 1), start(declared - 1)).trim();
  return [
    replace(at, at + 3, `PYBIND11_MODULE(${words[at + 2]}, ${variable})`),
    replace(opening + 1, declared, docText ? `${variable}.doc() = ${docText};` : ""),
    replace(returning, closing - 1, ""),
  ];
}

function pluginHints(file: CppFile): Hint[] {
  return placesOf(file.words, /^PYBIND11_PLUGIN$/).map((at) => {
    const edits = moduleEdits(file, at);
    return {
      message: `pybind11 2.2 replaced \`PYBIND11_PLUGIN\` with \`PYBIND11_MODULE(${file.words[at + 2]}, m)\`, which makes the module \`m\` for you and returns nothing.`,
      file: file.path,
      line: lineOfWord(file, at),
      fix: edits && { label: "Use PYBIND11_MODULE", edits },
    };
  });
}

function placementHints({ text, code }: Clues): Hint[] {
  return [...text.matchAll(PLACEMENT_NEW)].flatMap(([, name, method = ""]) => {
    const binding = code().types.find(({ pythonName }) => pythonName === name);
    if (!binding) return [];
    const { file, at } = binding;
    return {
      message: `pybind11 2.2 replaced the placement-new \`${method}\` of \`${name}\` with ${SUCCESSORS[method]}.`,
      file: file.path,
      line: lineOfWord(file, Math.max(at, file.words.indexOf(`"${method}"`, at))),
    };
  });
}

/** Both old forms still work, so these hints are advice and need no failure. */
export function oldPybind11Hints(clues: Clues): Hint[] {
  const sources = clues.project.modules
    .filter(({ library }) => library === "pybind11")
    .map(({ source }) => source);
  const files = [...new Set(sources)].flatMap((source) => clues.cpp().get(source) ?? []);
  return [...files.flatMap(pluginHints), ...placementHints(clues)];
}
