import type { Clues } from "../clues.ts";
import { callableOf } from "../code/callables.ts";
import { theOnly } from "../code/code.ts";
import {
  hintAt,
  holds,
  insertingAfter,
  partnerOf,
  type Spot,
  startOfStatement,
  wordsOf,
} from "../code/spans.ts";
import type { Edit, Hint } from "../hint.ts";
import { matchesIn } from "../matches.ts";
import type { Passed } from "./passed-arguments.ts";
import { failingLines, usesName } from "./python-code.ts";

export const isArrayParameter = ({ shown }: Passed): boolean =>
  /^([\w.]*\.)?(ndarray|NDArray|memoryview|Tensor)\[|^typing\.Annotated\[numpy/.test(shown.type);

const READ_ONLY_SOURCE =
  /writeable"?'?\]? ?= ?False|write ?= ?(False|0)|broadcast_to|frombuffer|toreadonly|memoryview\(b/;

/** Only where the function is seen not to write, since it would then no longer compile. */
function markingReadOnly({ code, member, declared, lib }: Passed): Edit | undefined {
  const body = callableOf(code, member)?.body;
  const at = declared ? declared.type.from + wordsOf(declared.type).indexOf("ndarray") : -1;
  if (!body || !declared || at < declared.type.from || declared.type.file !== body.file) return undefined;
  const { file } = body;
  const mayWrite = wordsOf(body).some((word, index) => {
    const use = body.from + index;
    if (word !== declared.name) return false;
    if (file.words[use + 1] === "(")
      return /^([-+*/]?=[^=]|\+\+|--)/.test(
        file.words
          .slice(partnerOf(file, use + 1) + 1)
          .slice(0, 3)
          .join(""),
      );
    if (file.words[use + 1] !== ".") return true;
    return (
      /^(data|view)$/.test(file.words[use + 2] ?? "") &&
      file.words[startOfStatement({ file, at: use })] !== "const"
    );
  });
  // A declaration elsewhere would have to change too.
  if (mayWrite || file.words[at + 1] !== "<" || Math.abs(body.from - at) > 200) return undefined;
  const end = partnerOf(file, at + 1);
  return insertingAfter({ file, at: end - 1 }, `${end === at + 2 ? "" : ", "}${lib}ro`);
}

/** The error does not say which demand the array missed, so the hint gives each with its cure. */
export function arrayHint(passed: Passed, clues: Clues): Hint | undefined {
  const { member, title, label, lib, isNanobind, shown, argument, annotation, declared } = passed;
  const dtype = /(?:dtype=|numpy\.)((?:u?int|float|complex)\d+|bool)/.exec(shown.type)?.[1];
  const isStrict = !!annotation && wordsOf(annotation).includes("noconvert");
  const isReference = !!declared && wordsOf(declared.type).some((word) => /^(D?Ref|Map)$/.test(word));
  const converts = !isStrict && !shown.type.includes("flags.writeable") && !(isNanobind && isReference);
  if (/^(list|tuple|int|float)$/.test(argument.type ?? "")) {
    if (!isNanobind && converts) return undefined;
    const conversion = `numpy.asarray(...${dtype ? `, dtype="${dtype}"` : ""})`;
    return hintAt(
      member,
      `${title} takes an array for ${label}, and does not make one of a \`${argument.type}\`. Pass \`${conversion}\`.`,
    );
  }
  if (!/(array|memoryview|bytes|Tensor)$/.test(argument.type ?? "")) return undefined;
  const shape = /shape=(\([^)]*\))|"(\[[\w, ]*\])"/.exec(shown.type)?.slice(1).find(Boolean);
  const order = /order='([CF])'|flags\.([cf])_contiguous/
    .exec(shown.type)
    ?.slice(1)
    .find(Boolean)
    ?.toUpperCase();
  const mustBeWritable = isNanobind
    ? !shown.type.includes("writable=False")
    : shown.type.includes("flags.writeable");
  // NumPy's arrays are then given the right dtype and order.
  const isConverted = argument.type === "ndarray" && converts;
  const writing = isNanobind
    ? `If it only reads the array, add \`${lib}ro\` to the \`ndarray\`'s arguments, or make its element type \`const\`.`
    : "If it only reads the array, take a reference to `const`.";
  const demands = [
    mustBeWritable && ["is writable", `${writing} Otherwise pass a copy of a read-only one.`],
    dtype && !isConverted && [`has dtype \`${dtype}\``, `Convert another with \`.astype("${dtype}")\`.`],
    shape && [`has shape \`${shape}\``, "Check its `.shape`."],
    order &&
      !isConverted && [
        `is contiguous in ${order} order`,
        `Copy a slice or a transpose with \`.copy(order="${order}")\`.`,
      ],
  ].flatMap((demand) => (demand ? [demand] : []));
  if (demands.length === 0) return undefined;
  const needs = new Intl.ListFormat("en-GB").format(demands.map(([need = ""]) => need));
  const message = `For ${label}, ${title} takes only an array that ${needs}. ${demands.map(([, cure]) => cure).join(" ")}`;
  const isReadOnly =
    argument.type === "bytes" ||
    (demands.length === 1 && !dtype && !order) ||
    failingLines(clues).some(({ leadUp }) => READ_ONLY_SOURCE.test(leadUp));
  const edit = isNanobind && mustBeWritable && isReadOnly && markingReadOnly(passed);
  return hintAt(member, message, `Add ${lib}ro`, edit);
}

/** A use of one of some words: the one in a function that the failing line calls, or else the only one. */
function useOf(clues: Clues, isWanted: (spot: Spot) => boolean, words: string[]): Spot | undefined {
  const [code, lines] = [clues.code(), failingLines(clues)];
  const uses = words.flatMap((word) => code.spotsOf(word)).filter(isWanted);
  const bodies = code.members
    .filter(({ name }) => usesName(lines, name))
    .flatMap((member) => callableOf(code, member)?.body ?? []);
  return uses.find((use) => bodies.some((body) => holds(body, use))) ?? theOnly(uses);
}

/** pybind11 takes any array, and checks it only as the function uses it. */
export function arrayAccessHints(clues: Clues): Hint[] {
  const { text } = clues;
  const isWriting = ({ file, at }: Spot) => file.words[at] !== "request" || file.words[at + 2] === "true";
  const writes = matchesIn(
    text,
    /ValueError: (array is not writeable|buffer source array is read-only)|BufferError: (Object|memoryview: underlying buffer) is not writable/g,
  ).flatMap(() => {
    const use = useOf(clues, isWriting, ["mutable_data", "mutable_at", "mutable_unchecked", "request"]);
    const word = use?.file.words[use.at];
    if (!use || !word) return [];
    const [asked, reading] =
      word === "request" ? ["request(true)", "request()"] : [word, word.replace("mutable_", "")];
    return hintAt(
      use,
      `The array is read-only, and \`${asked}\` asks to write to it. If the function only reads it, use \`${reading}\`. Otherwise pass a \`.copy()\`.`,
    );
  });
  const ranks = matchesIn(
    text,
    /ValueError: array has incorrect number of dimensions: (\d+); expected (\d+)/g,
  ).flatMap(([, given, wanted]) => {
    const use = useOf(
      clues,
      ({ file, at }) => file.words.slice(at, partnerOf(file, at + 1)).at(-1) === wanted,
      ["unchecked", "mutable_unchecked"],
    );
    if (!use) return [];
    return hintAt(
      use,
      `\`${use.file.words[use.at]}<${wanted}>\` needs an array of ${wanted} dimensions, and this one has ${given}. An \`array_t\` parameter takes any shape, so \`reshape\` the array first, or check \`ndim()\` in C++.`,
    );
  });
  return [...writes, ...ranks];
}
