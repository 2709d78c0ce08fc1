import { type CompletionContext, type CompletionResult, completeAnyWord } from "@codemirror/autocomplete";
import { cppLanguage } from "@codemirror/lang-cpp";
import { syntaxTree } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import type { ApiEntry, CppApi } from "../../project/cpp-api.ts";
import { describe } from "./describe.ts";

const SHOWN_OVERLOADS = 5;
const INCLUDE = /#\s*include\s*<[\w/.]*/;

/** Which list may follow `before`, the line up to the word being typed. */
function listAfter(before: string, source: string): Exclude<keyof CppApi, "headers"> | undefined {
  const aliases = [...source.matchAll(/\bnamespace\s+(\w+)\s*=\s*nanobind\b/g)].map(([, alias]) => alias);
  const scope = /(\w+)::$/.exec(before)?.[1];
  if (scope === "rv_policy") return "policies";
  if (scope) return ["nb", "nanobind", ...aliases].includes(scope) ? "names" : undefined;
  return /(?<!\b\d+|\.)\.$/.test(before) && source.includes("nanobind/") ? "members" : undefined;
}

const optionOf = ({ name, kind, signatures }: ApiEntry) => ({
  label: name,
  type: kind,
  boost: name.startsWith("def") ? 1 : 0,
  info: () => describe(signatures.slice(0, SHOWN_OVERLOADS)),
});

export function cppCompletion(load: () => Promise<CppApi>): Extension {
  const nanobind = async (context: CompletionContext): Promise<CompletionResult | null> => {
    const header = context.matchBefore(INCLUDE);
    const word = context.matchBefore(/\w*/) ?? { from: context.pos };
    const before = context.state.sliceDoc(context.state.doc.lineAt(word.from).from, word.from);
    const list = listAfter(before, context.state.doc.toString());
    const api = header || list ? await load().catch(() => undefined) : undefined;
    if (api && header) {
      const closed = context.state.sliceDoc(context.pos, context.pos + 1) === ">";
      const options = api.headers.map((label) => ({
        label,
        apply: closed ? label : `${label}>`,
        type: "namespace",
      }));
      return { from: header.from + header.text.indexOf("<") + 1, options, validFor: /^[\w/.]*$/ };
    }
    return api && list ? { from: word.from, options: api[list].map(optionOf), validFor: /^\w*$/ } : null;
  };
  const words = (context: CompletionContext) =>
    context.matchBefore(/(::|<|\/)\w*/) ? null : completeAnyWord(context);
  // The parser takes an unfinished include for a string.
  const inCode = (context: CompletionContext) =>
    !!context.matchBefore(INCLUDE) ||
    !/Comment|^(Raw)?String$/.test(syntaxTree(context.state).resolveInner(context.pos, -1).name);
  return [nanobind, words].map((source) =>
    cppLanguage.data.of({
      autocomplete: (context: CompletionContext) => (inCode(context) ? source(context) : null),
    }),
  );
}
