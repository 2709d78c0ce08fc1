import { type EditorState, type Extension, StateEffect, StateField } from "@codemirror/state";
import { keymap, showTooltip, type Tooltip, ViewPlugin, type ViewUpdate } from "@codemirror/view";
import { isIdentifier, tokenize } from "../../project/cpp-tokens.ts";
import type { Signature } from "../../toolchain/analysis/completions.ts";
import type { Studio } from "../model/studio.ts";
import { describe } from "./describe.ts";
import { placeAt } from "./positions.ts";

const SHOWN_OVERLOADS = 4;
const NOT_CALLS = ["if", "for", "while", "switch", "return", "sizeof", "catch"];

/** Where the argument starts that the cursor is in. A block within a call, as a lambda has, is no argument. */
function argumentStart(state: EditorState): number | undefined {
  const open: (number | undefined)[] = [];
  let previous = "";
  for (const { text, offset } of tokenize(state.sliceDoc(0, state.selection.main.head))) {
    const isCall =
      text === "(" && (previous === ">" || isIdentifier(previous)) && !NOT_CALLS.includes(previous);
    if ("([{".includes(text)) open.push(isCall ? offset + 1 : undefined);
    else if (")]}".includes(text)) open.pop();
    else if (text === "," && open.at(-1) !== undefined) open[open.length - 1] = offset + 1;
    previous = text;
  }
  return open.at(-1);
}

function tooltipOf(pos: number, signatures: Signature[]): Tooltip | null {
  const shown = signatures.slice(0, SHOWN_OVERLOADS);
  const more = signatures.length - shown.length;
  const dom = describe(
    shown.map(({ text }) => text),
    more > 0 ? `and ${more} more` : "",
  );
  if (!dom) return null;
  dom.setAttribute("role", "tooltip");
  for (const [index, { text, current }] of shown.entries()) {
    if (!current) continue;
    const parameter = Object.assign(document.createElement("b"), { textContent: text.slice(...current) });
    dom.children[index]?.replaceChildren(text.slice(0, current[0]), parameter, text.slice(current[1]));
  }
  return { pos, above: true, create: () => ({ dom }) };
}

const setHelp = StateEffect.define<Tooltip | null>();

const help = StateField.define<Tooltip | null>({
  create: () => null,
  update(tooltip, { effects, changes }) {
    const set = effects.findLast((effect) => effect.is(setHelp));
    if (set) return set.value;
    return tooltip && !changes.empty ? { ...tooltip, pos: changes.mapPos(tooltip.pos) } : tooltip;
  },
  provide: (field) => showTooltip.from(field),
});

/** Opens when a bracket or a comma is typed, and follows the cursor until that leaves the call. */
export function signatureHelp(studio: Studio, path: string): Extension {
  const follow = ViewPlugin.define((view) => {
    let start: number | undefined;
    let asked = 0;
    const show = async (at: number | undefined) => {
      const own = ++asked;
      const isWanted = () => own === asked;
      // The update has to end first: the workspace gets the new text then, and the view can be changed again.
      await undefined;
      const question = at !== undefined && { kind: "signatures" as const, ...placeAt(view.state, path, at) };
      const found = question && isWanted() && (await studio.questions.ask(question, isWanted));
      if (!isWanted()) return;
      const tooltip = start !== undefined && found ? tooltipOf(start, found) : null;
      if (tooltip || view.state.field(help)) view.dispatch({ effects: setHelp.of(tooltip) });
    };
    return {
      update({ state, transactions, selectionSet, docChanged, focusChanged }: ViewUpdate) {
        if (!selectionSet && !docChanged && !focusChanged) return;
        const { head } = state.selection.main;
        const opens =
          transactions.some((each) => each.isUserEvent("input.type")) &&
          /[(,]/.test(state.sliceDoc(head - 1, head));
        if (!opens && start === undefined) return;
        const now = view.hasFocus ? argumentStart(state) : undefined;
        if (now === start && !opens) return;
        start = now;
        void show(now);
      },
      destroy() {
        asked++;
      },
    };
  });
  const close = keymap.of([
    {
      key: "Escape",
      run(view) {
        if (view.state.field(help)) view.dispatch({ effects: setHelp.of(null) });
        // Escape also lets Tab leave the editor.
        return false;
      },
    },
  ]);
  return [help, follow, close];
}
