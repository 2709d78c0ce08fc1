import { StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";

/** Takes the offset of a line's start, or nothing to clear the mark. */
export const setSteppedLine = StateEffect.define<number | undefined>();

const mark = Decoration.line({ class: "stepped-line" });

/** Marks the line that the inspector's stepper is on. */
export const steppedLine = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, { effects, docChanged }) {
    const effect = effects.findLast((candidate) => candidate.is(setSteppedLine));
    if (!effect) return docChanged ? Decoration.none : marks;
    return effect.value === undefined ? Decoration.none : Decoration.set(mark.range(effect.value));
  },
  provide: (field) => EditorView.decorations.from(field),
});
