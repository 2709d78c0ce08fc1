import { mentions } from "../code/bindings.ts";
import { callableOf } from "../code/callables.ts";
import { leafOf } from "../code/code.ts";
import { type Definition, functionsOf } from "../code/declarations.ts";
import { hintAt, insertingAfter, outerPlaces, partnerOf, wordsOf } from "../code/spans.ts";
import { newlineOf } from "../cpp-file.ts";
import type { Hint } from "../hint.ts";
import type { Problem, Rule } from "./problems.ts";

const CONTAINER = /^(vector|deque|list|forward_list|(unordered_)?(multi)?(map|set)|queue|stack)$/;

/** A container says that it can be copied, whatever its elements are. */
function containerIn({ body }: Definition, element: string): string | undefined {
  const { file } = body;
  const containers = outerPlaces(body).filter(
    (at) => CONTAINER.test(file.words[at] ?? "") && file.words[at + 1] === "<",
  );
  const fields = containers
    .map((at) => ({ at, end: partnerOf(file, at + 1) }))
    .filter(({ end }) => /^[;={]$/.test(file.words[end + 2] ?? ""));
  const field = fields.find(({ at, end }) => mentions([{ file, from: at, to: end }], element));
  return field && file.words[field.end + 1];
}

function claimsToBeCopyable(
  { code, diagnostic, file, at, library }: Problem,
  element = "unique_ptr",
): Hint | undefined {
  // The compiler points at a class's name for what its implicit copy constructor does.
  const copier = diagnostic.notes
    .map(({ message }) => /^in implicit copy constructor for '([\w:]+)/.exec(message)?.[1])
    .findLast(Boolean);
  const pointed = code.definitionOf(file.words[at], file);
  const definition =
    (pointed?.file === file && pointed.at === at ? pointed : undefined) ?? code.definitionOf(copier, file);
  const isLibrarys = diagnostic.notes.some(({ message }) => message.includes(`${library}::`));
  if (!definition || !isLibrarys) return undefined;
  const { name, body, keyword } = definition;
  const field = containerIn(definition, leafOf(element));
  const deletion = `${name}(const ${name} &) = delete;`;
  const constructors = functionsOf(code.files, name, definition);
  const lines = [
    ...(constructors.length === 0 ? [`${name}() = default;`] : []),
    deletion,
    `${name}(${name} &&) = default;`,
    `${name} &operator=(${name} &&) = default;`,
  ];
  const reason = field
    ? `its \`${field}\` holds elements that cannot be`
    : "it holds a container of elements that cannot be";
  const message = `\`${name}\` claims to be copyable, so ${library} compiles its copy constructor, but ${reason}. Say so in the class, with \`${deletion}\`, and default its move constructor.`;
  const newline = newlineOf(body.file.text);
  const isOpen = keyword === "struct" && !wordsOf(body).some((word) => /^(private|protected)$/.test(word));
  const added = [...(isOpen ? [] : ["public:"]), ...lines.map((line) => `    ${line}`)]
    .map((line) => newline + line)
    .join("");
  // Constructors would stop the braces that fill in a plain struct from compiling.
  const isFilledByBraces =
    constructors.length === 0 &&
    code
      .spotsOf(name)
      .some(
        (use) =>
          use.at !== definition.at &&
          /^(\w+ )?\{ [^}]/.test(use.file.words.slice(use.at + 1, use.at + 4).join(" ")),
      );
  const isFilledByInit =
    constructors.length === 0 &&
    code
      .bindingsOf(name)
      .some((binding) =>
        code
          .membersOf(binding)
          .some((member) => member.name === "__init__" && callableOf(code, member)?.parameters.length !== 0),
      );
  const edit =
    !isFilledByBraces && !isFilledByInit && insertingAfter({ file: body.file, at: body.to - 1 }, added);
  return hintAt(definition, message, "Delete the copy constructor", edit);
}

export const COPYING_RULES: Rule[] = [
  [
    /^call to (?:implicitly-)?deleted (?:copy )?constructor of '(?:std::pair<.*?, )?(?:const )?([\w:]+)/,
    claimsToBeCopyable,
  ],
  [
    /^no matching (?:function for call to '_*construct_at'|constructor for initialization of 'std::pair<)/,
    claimsToBeCopyable,
  ],
];
