import {
  type Completion,
  type CompletionContext,
  type CompletionResult,
  completeAnyWord,
  startCompletion,
} from "@codemirror/autocomplete";
import { cppLanguage } from "@codemirror/lang-cpp";
import type { Extension } from "@codemirror/state";
import type { ApiEntry, CppApi } from "../../project/cpp-api.ts";
import type { Studio } from "../model/studio.ts";
import { describe } from "./describe.ts";
import { isInCode } from "./languages.ts";
import { placeAt } from "./positions.ts";

const SHOWN_OVERLOADS = 5;
/** A first question has its includes to precompile. The list serves meanwhile. */
const PATIENCE_MS = 1500;
const INCLUDE = /#\s*include\s*<[\w/.]*/;

/** Which list may follow `before`, the line up to the word being typed. */
function listAfter(before: string, source: string): Exclude<keyof CppApi, "headers"> | undefined {
  const aliases = [...source.matchAll(/\bnamespace\s+(\w+)\s*=\s*nanobind\b/g)].map(([, alias]) => alias);
  const scope = /(\w+)::$/.exec(before)?.[1];
  if (scope === "rv_policy") return "policies";
  if (scope) return ["nb", "nanobind", ...aliases].includes(scope) ? "names" : undefined;
  return /(?<!\b\d+|\.)\.$/.test(before) && source.includes("nanobind/") ? "members" : undefined;
}

const ICONS = {
  constant: "variable",
  function: "function",
  type: "class",
  namespace: "namespace",
  keyword: "keyword",
};

const optionOf = ({ name, kind, signatures }: ApiEntry): Completion => ({
  label: name,
  type: ICONS[kind],
  boost: name.startsWith("def") ? 1 : name.startsWith("_") ? -50 : 0,
  info: () => describe(signatures.slice(0, SHOWN_OVERLOADS)),
});

const resultOf = (from: number, entries: ApiEntry[]): CompletionResult => ({
  from,
  options: entries.map(optionOf),
  validFor: /^\w*$/,
});

async function headerNames(context: CompletionContext, studio: Studio): Promise<CompletionResult | null> {
  const header = context.matchBefore(INCLUDE);
  const api = header && (await studio.loadCppApi().catch(() => undefined));
  if (!header || !api) return null;
  const closed = context.state.sliceDoc(context.pos, context.pos + 1) === ">";
  const options = api.headers.map((label) => ({
    label,
    apply: closed ? label : `${label}>`,
    type: "namespace",
  }));
  return { from: header.from + header.text.indexOf("<") + 1, options, validFor: /^[\w/.]*$/ };
}

/** What serves without the compiler: nanobind's own names, or else the words of the file. */
async function withoutClang(context: CompletionContext, studio: Studio, from: number, before: string) {
  const list = listAfter(before, context.state.doc.toString());
  const api = list && (await studio.loadCppApi().catch(() => undefined));
  if (list && api) return resultOf(from, api[list]);
  return /(::|<|\/)$/.test(before) ? null : completeAnyWord(context);
}

async function names(context: CompletionContext, studio: Studio, path: string) {
  const { state, pos } = context;
  const from = context.matchBefore(/\w*/)?.from ?? pos;
  const before = state.sliceDoc(state.doc.lineAt(from).from, from);
  const isMember = /((?<!\b\d+|\.)\.|->|::)$/.test(before);
  if (/^\d/.test(state.sliceDoc(from, pos)) || (from === pos && !isMember && !context.explicit)) return null;
  // Thousands of names are in scope, so Clang is given a first letter. The editor narrows them down from there.
  const known = isMember ? from : Math.min(pos, from + 1);
  const asked = studio.questions.ask(
    { kind: "completions", ...placeAt(state, path, known) },
    () => !context.aborted,
  );
  const late = new Promise<"late">((resolve) => setTimeout(resolve, PATIENCE_MS, "late"));
  const entries = await (context.explicit ? asked : Promise.race([asked, late]));
  if (entries === "late")
    void asked.then((found) => {
      const { view } = context;
      const head = view?.state.selection.main.head ?? -1;
      const isInWord = head >= pos && /^\w*$/.test(view?.state.sliceDoc(from, head) ?? "");
      if (found?.length && view?.hasFocus && isInWord) startCompletion(view);
    });
  if (entries === "late" || !entries) return withoutClang(context, studio, from, before);
  if (entries.length === 0) return isMember ? null : completeAnyWord(context);
  const first = state.sliceDoc(from, known);
  return {
    ...resultOf(from, entries),
    validFor: (text: string) => /^\w*$/.test(text) && text.startsWith(first),
  };
}

export function cppCompletion(studio: Studio, path: string): Extension {
  const autocomplete = (context: CompletionContext) => {
    // The parser takes an unfinished include for a string.
    if (context.matchBefore(INCLUDE)) return headerNames(context, studio);
    return isInCode(context.state, context.pos) ? names(context, studio, path) : null;
  };
  return cppLanguage.data.of({ autocomplete });
}
