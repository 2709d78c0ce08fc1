import type { EditorView } from "@codemirror/view";
import { useLayoutEffect, useRef } from "preact/hooks";
import { createReplEditor } from "../editor/repl-editor.ts";
import type { Run } from "../model/run.ts";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";

/** Answers `input()`. */
export function InputPrompt({ run }: { run: Run }) {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => input.current?.focus(), []);
  const answer = (line: string | undefined) => {
    if (input.current) input.current.value = "";
    run.answer(line);
  };
  // Not a form, which a sandboxed frame may not submit.
  const send = () => answer(input.current?.value);
  return (
    <div class="prompt">
      <input
        ref={input}
        aria-label="Input for the program"
        placeholder="The program is waiting for input"
        autocapitalize="off"
        onKeyDown={(event) => event.key === "Enter" && !event.isComposing && send()}
      />
      <Button label="Send" onClick={send} />
      <Button label="End of input" look="quiet" onClick={() => answer(undefined)} />
    </div>
  );
}

export function ReplPrompt({ run }: { run: Run }) {
  const { repl } = useStudio().runner;
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView | undefined>(undefined);
  const ready = run.state.value.phase === "prompt";
  useLayoutEffect(() => {
    view.current = createReplEditor(parent.current as HTMLElement, repl);
    return () => view.current?.destroy();
  }, []);
  // Not from an editor that the user has moved on to.
  useLayoutEffect(() => {
    if (ready && !document.activeElement?.closest(".editor")) view.current?.focus();
  }, [ready]);
  return (
    <div class="prompt" data-ready={ready}>
      <span aria-hidden="true">&gt;&gt;&gt;</span>
      <div class="repl-editor" ref={parent} />
      <Button
        label="Close REPL"
        title="Close the REPL and check for leaks (Ctrl+D)"
        look="quiet"
        disabled={!ready}
        onClick={() => repl.close()}
      />
    </div>
  );
}
