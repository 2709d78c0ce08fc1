import { useSignal } from "@preact/signals";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { describeRefusal, type ListKey, readList } from "../model/setting-lists.ts";
import { useStudio } from "./context.ts";

interface Props {
  setting: ListKey;
  label: string;
  rows: number;
  placeholder: string;
  saved: string[];
  onSave(entries: string[]): void;
}

/** A list that is saved when the user leaves it. A keystroke saves nothing, since a refused line can start validly. */
export function SettingList({ setting, label, saved, onSave, ...look }: Props) {
  const { workspace, messages, lab } = useStudio();
  const { markers } = lab.host.sdk.manifest.python;
  // Back can open another project under the dialog.
  const generation = useRef(workspace.generation.peek());
  const isSameProject = () => workspace.generation.peek() === generation.current;
  const id = useId();
  const draft = useSignal<{ text: string; earlier: string[] } | undefined>(undefined);
  const read = () => draft.value && readList(setting, draft.value.text, draft.value.earlier, markers);
  const refusal = (list = read()) => list && describeRefusal(setting, list);
  const save = useRef(() => {});
  save.current = () => {
    const entries = isSameProject() && read()?.entries;
    if (entries && entries.join("\n") !== saved.join("\n")) onSave(entries);
  };
  useLayoutEffect(() => {
    const leave = () => save.current();
    addEventListener("pagehide", leave);
    return () => {
      removeEventListener("pagehide", leave);
      leave();
      const text = isSameProject() && refusal();
      if (text) messages.show({ text, isError: true });
    };
  }, []);
  const problem = refusal();
  return (
    <>
      <label>
        {label}
        <textarea
          {...look}
          spellcheck={false}
          autocapitalize="off"
          aria-invalid={!!problem}
          aria-describedby={problem && id}
          value={draft.value?.text ?? saved.join("\n")}
          onInput={(event) => {
            draft.value = { text: event.currentTarget.value, earlier: draft.value?.earlier ?? saved };
          }}
          // Ctrl+Enter runs the project before this field hears of the Enter.
          onKeyDown={({ key }) => (key === "Control" || key === "Meta") && save.current()}
          onBlur={() => {
            save.current();
            // A user who only went to another window may be in the middle of a line.
            if (document.hasFocus() && !refusal()) draft.value = undefined;
          }}
        />
      </label>
      {problem && (
        <p id={id} class="refusal" role="alert">
          {problem}
        </p>
      )}
    </>
  );
}
