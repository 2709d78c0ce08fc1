import {
  acceptCompletion,
  autocompletion,
  type CompletionContext,
  startCompletion,
} from "@codemirror/autocomplete";
import { history, historyKeymap, indentMore, insertNewlineAndIndent } from "@codemirror/commands";
import { python } from "@codemirror/lang-python";
import { type Extension, Prec } from "@codemirror/state";
import { type Command, EditorView, keymap, ViewPlugin } from "@codemirror/view";
import type { Signal } from "@preact/signals";
import type { Repl } from "../model/repl.ts";
import { joinEntries } from "../model/type-ahead.ts";
import { displaying } from "./setup.ts";

const replaceAll = (view: EditorView, insert: string): void =>
  view.dispatch({
    changes: { from: 0, to: view.state.doc.length, insert },
    selection: { anchor: insert.length },
  });

/** Keeps the editor's text and `draft` the same, whichever of them changes. */
const mirroring = (draft: Signal<string>): Extension =>
  ViewPlugin.define((view) => ({
    update({ docChanged, state }) {
      if (docChanged) draft.value = state.doc.toString();
    },
    destroy: draft.subscribe((text) => {
      if (text !== view.state.doc.toString()) replaceAll(view, text);
    }),
  }));

/** Up and Down walk the history from the first and last line, and come back to what was being typed. */
function historyKeys(repl: Repl): { step(by: -1 | 1): Command; reset(): void } {
  let back = 0;
  let draft = "";
  return {
    reset() {
      back = 0;
    },
    step: (by) => (view) => {
      const { doc, selection } = view.state;
      const atEdge = doc.lineAt(selection.main.head).number === (by < 0 ? 1 : doc.lines);
      if (!atEdge || back - by < 0 || back - by > repl.history.length) return false;
      if (back === 0) draft = doc.toString();
      back -= by;
      replaceAll(view, back === 0 ? draft : (repl.history.at(-back) ?? ""));
      return true;
    },
  };
}

export function createReplEditor(parent: HTMLElement, repl: Repl): EditorView {
  const walk = historyKeys(repl);
  const draft = repl.typed.drafts.prompt;
  let entered = { text: "", cursor: 0 };
  // The text leaves at once, so that what is typed next cannot join it.
  const enter: Command = (view) => {
    entered = { text: view.state.doc.toString(), cursor: view.state.selection.main.head };
    walk.reset();
    replaceAll(view, "");
    repl.enter(entered.text);
    return true;
  };
  repl.onUnfinished = (block) => {
    if (draft.value) return replaceAll(editor, joinEntries([block, draft.value]));
    replaceAll(editor, block);
    if (block === entered.text) editor.dispatch({ selection: { anchor: entered.cursor } });
    insertNewlineAndIndent(editor);
  };
  const tab: Command = (view) => {
    const { doc, selection } = view.state;
    if (doc.length === 0) return false;
    const before = doc.sliceString(doc.lineAt(selection.main.head).from, selection.main.head);
    return acceptCompletion(view) || (before.trim() ? startCompletion(view) : indentMore(view));
  };
  const close: Command = (view) => {
    if (view.state.doc.length === 0) repl.enter(undefined);
    return view.state.doc.length === 0;
  };
  const complete = async (context: CompletionContext) => {
    const dotted = context.matchBefore(/[A-Za-z_][\w.]*/);
    if (!dotted || !(context.explicit || dotted.text.includes("."))) return null;
    const options = (await repl.complete(dotted.text)).map((label) => ({ label }));
    return { from: dotted.from + dotted.text.lastIndexOf(".") + 1, options };
  };
  const editor = new EditorView({
    parent,
    doc: draft.peek(),
    extensions: [
      // Enter always runs what was typed, so the list takes it with Tab.
      Prec.highest(keymap.of([{ key: "Enter", run: enter, shift: insertNewlineAndIndent }])),
      autocompletion({ override: [complete], icons: false }),
      keymap.of([
        { key: "Tab", run: tab },
        { key: "ArrowUp", run: walk.step(-1) },
        { key: "ArrowDown", run: walk.step(1) },
        { key: "Ctrl-d", run: close },
        ...historyKeymap,
      ]),
      history(),
      python(),
      displaying("Python prompt"),
      EditorView.lineWrapping,
      mirroring(draft),
    ],
  });
  return editor;
}
