import type { Extension } from "@codemirror/state";
import { EditorView, hoverTooltip, keymap } from "@codemirror/view";
import type { Studio } from "../model/studio.ts";
import { describe } from "./describe.ts";
import { isInCode } from "./languages.ts";
import { placeAt } from "./positions.ts";

/** A name's type on hover, and its definition on F12 or on a click with Ctrl or Cmd. */
export function cppSymbols(studio: Studio, path: string): Extension {
  let hovers = 0;
  const hover = hoverTooltip(
    async ({ state }, offset, side) => {
      const word = state.wordAt(offset);
      if (!word || !isInCode(state, offset, side)) return null;
      const own = ++hovers;
      const place = placeAt(state, path, word.from);
      const symbol = await studio.questions.ask({ kind: "symbol", ...place }, () => own === hovers);
      const dom = symbol && describe(symbol.description);
      return dom ? { pos: word.from, end: word.to, above: true, create: () => ({ dom }) } : null;
    },
    { hideOnChange: true },
  );
  const goToDefinition = ({ state }: EditorView, offset = state.selection.main.head) => {
    void studio.messages.attempt(() => studio.goToDefinition(placeAt(state, path, offset)));
    return true;
  };
  return [
    hover,
    keymap.of([{ key: "F12", run: (view) => goToDefinition(view), preventDefault: true }]),
    EditorView.clickAddsSelectionRange.of(({ altKey }) => altKey),
    EditorView.domEventHandlers({
      click(event, view) {
        const offset = event.ctrlKey || event.metaKey ? view.posAtCoords(event) : null;
        return offset !== null && goToDefinition(view, offset);
      },
    }),
  ];
}
