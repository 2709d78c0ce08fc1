import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, indentWithTab } from "@codemirror/commands";
import {
  bracketMatching,
  foldGutter,
  foldKeymap,
  indentOnInput,
  indentUnit,
  syntaxHighlighting,
} from "@codemirror/language";
import { lintGutter, lintKeymap } from "@codemirror/lint";
import { highlightSelectionMatches, searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import {
  drawSelection,
  EditorView,
  highlightActiveLine,
  highlightActiveLineGutter,
  highlightSpecialChars,
  keymap,
  lineNumbers,
  tooltips,
} from "@codemirror/view";
import { tagHighlighter, tags } from "@lezer/highlight";

/** Classes only: the colours are in the style sheet, where they follow the theme. */
export const highlighter = tagHighlighter([
  { tag: [tags.keyword, tags.modifier, tags.self], class: "code-keyword" },
  { tag: [tags.string, tags.character, tags.escape], class: "code-string" },
  { tag: [tags.number, tags.bool, tags.null, tags.atom], class: "code-number" },
  { tag: tags.comment, class: "code-comment" },
  { tag: [tags.typeName, tags.className, tags.namespace], class: "code-type" },
  {
    tag: [
      tags.function(tags.variableName),
      tags.function(tags.propertyName),
      tags.function(tags.definition(tags.variableName)),
    ],
    class: "code-function",
  },
  { tag: [tags.processingInstruction, tags.meta, tags.special(tags.name)], class: "code-meta" },
]);

/** For any text that is shown as code. */
export const displaying = (label: string): Extension => [
  syntaxHighlighting(highlighter),
  highlightSpecialChars(),
  drawSelection(),
  bracketMatching(),
  tooltips({ position: "fixed" }),
  indentUnit.of("    "),
  EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
  keymap.of(defaultKeymap),
];

export const browsing: Extension = [
  lineNumbers(),
  lintGutter(),
  foldGutter(),
  highlightActiveLine(),
  highlightActiveLineGutter(),
  highlightSelectionMatches(),
  keymap.of([...searchKeymap, ...foldKeymap, ...lintKeymap]),
];

export const editing: Extension = [
  history(),
  indentOnInput(),
  closeBrackets(),
  autocompletion({ activateOnTypingDelay: 10 }),
  EditorState.allowMultipleSelections.of(true),
  EditorView.contentAttributes.of({
    "aria-description": "Tab indents. Press Escape, then Tab, to leave the editor.",
  }),
  keymap.of([...closeBracketsKeymap, ...historyKeymap, { key: "Tab", run: acceptCompletion }, indentWithTab]),
];
