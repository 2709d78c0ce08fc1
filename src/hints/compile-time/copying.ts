import { mentions } from "../code/bindings.ts";
import { callableOf } from "../code/callables.ts";
import { type Code, leafOf, theOnly } from "../code/code.ts";
import type { Definition } from "../code/declarations.ts";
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

const declaresCopying = (code: Code, definition: Definition): boolean =>
  code
    .functionsOf(definition.name, definition)
    .some(({ parameters: [first] }) => first && mentions([first.type], definition.name));

/** The class whose implicit copy constructor failed. */
function culpritOf(
  { code, diagnostic, file, at, member, binding }: Problem,
  element: string,
): Definition | undefined {
  const pointed = code.definitionOf(file.words[at], file);
  if (pointed?.file === file && pointed.at === at) return pointed;
  // A compiler leaves out the middle of a long chain of templates, and the class's own frame may be there.
  const suspects = code.types
    .flatMap((type) => code.definitionOf(type.type, type.file) ?? [])
    .filter((definition) => containerIn(definition, element) && !declaresCopying(code, definition));
  const named = new Set([
    ...diagnostic.notes.flatMap(({ message }) => message.split(/\W+/)),
    ...(member ? wordsOf(member.all) : [binding?.type]),
  ]);
  return suspects.find(({ name }) => named.has(name)) ?? theOnly(suspects);
}

function claimsToBeCopyable(problem: Problem, uncopyable?: string): Hint | undefined {
  const { code, diagnostic, library } = problem;
  const messages = diagnostic.notes.map(({ message }) => message);
  const inSequence = messages
    .map((message) => /std::(?:vector|deque|list)<([\w:]{2,})[<>]/.exec(message)?.[1])
    .find(Boolean);
  const element = leafOf(uncopyable ?? inSequence ?? "unique_ptr");
  const definition =
    messages.some((message) => message.includes(`${library}::`)) && culpritOf(problem, element);
  if (!definition) return undefined;
  const { name, body, keyword } = definition;
  const field = containerIn(definition, element);
  const deletion = `${name}(const ${name} &) = delete;`;
  const constructors = code.functionsOf(name, definition);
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
  // GCC's words.
  [
    /^static assertion failed: result type must be constructible|^use of deleted function .std::unique_ptr/,
    claimsToBeCopyable,
  ],
  [
    /^call to (?:implicitly-)?deleted (?:copy )?constructor of '(?:std::pair<.*?, )?(?:const )?([\w:]+)/,
    claimsToBeCopyable,
  ],
  [
    /^no matching (?:function for call to '_*construct_at'|constructor for initialization of 'std::pair<)/,
    claimsToBeCopyable,
  ],
];
