import { type CompletionContext, type CompletionResult, ifNotIn } from "@codemirror/autocomplete";
import { pythonLanguage } from "@codemirror/lang-python";
import type { Extension } from "@codemirror/state";
import { apiOfWheel } from "../../lab/wheel-api.ts";
import { shippedFiles } from "../../project/python-layout.ts";
import { namesAfter } from "../model/python-names.ts";
import { type Name, outlineOf } from "../model/stub-outline.ts";
import type { Studio } from "../model/studio.ts";
import { describe } from "./describe.ts";

const ICONS: Record<Name["kind"], string> = {
  module: "namespace",
  class: "class",
  function: "function",
  property: "property",
  constant: "constant",
};

/** Completes the built modules' names, from their stubs. */
export function pythonCompletion({ stubs, consented, workspace, demo }: Studio): Extension {
  const source = async (context: CompletionContext): Promise<CompletionResult | null> => {
    if (!context.matchBefore(/(\.|\b(import|from) [\w, (]*?)\w*/)) return null;
    const latest = await stubs.forCompletion({ mayImport: consented.value });
    if (!latest?.ok) return null;
    const from = context.matchBefore(/\w*/)?.from ?? context.pos;
    const wheel = demo.subject.value;
    const outline = outlineOf(
      latest.files,
      wheel ? apiOfWheel(wheel).inits : shippedFiles(workspace.files.value),
    );
    const options = [...namesAfter(outline, context.state.sliceDoc(0, from))].map(([label, name]) => ({
      label,
      type: ICONS[name.kind],
      detail: name.signatures[0] ?? name.type,
      boost: label.startsWith("_") ? -50 : 0,
      info: () =>
        describe(
          name.signatures.map((signature) => label + signature),
          name.doc,
        ),
    }));
    return { from, options, validFor: /^\w*$/ };
  };
  return pythonLanguage.data.of({ autocomplete: ifNotIn(["String", "Comment"], source) });
}
