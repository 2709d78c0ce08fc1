import type { EditorView } from "@codemirror/view";
import { useLayoutEffect, useRef } from "preact/hooks";
import { splitLines } from "../../base/text.ts";
import { createReplEditor } from "../editor/repl-editor.ts";
import type { Run } from "../model/run.ts";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";

/** Answers `input()`. It stays between two questions of a script, so that an early answer is not lost. */
function InputPrompt({ isAsking }: { isAsking: boolean }) {
  const { repl } = useStudio().runner;
  const draft = repl.typed.drafts.input;
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (isAsking) input.current?.focus();
  }, [isAsking]);
  /** The text's last line stays in the field. */
  const send = (text: string) => {
    const lines = splitLines(text);
    draft.value = lines.pop() ?? "";
    repl.enter(...lines);
  };
  // The field would join the lines of a paste.
  const paste = (event: ClipboardEvent & { currentTarget: HTMLInputElement }) => {
    const pasted = event.clipboardData?.getData("text") ?? "";
    if (!/[\r\n]/.test(pasted)) return;
    event.preventDefault();
    const { value, selectionStart, selectionEnd } = event.currentTarget;
    send(value.slice(0, selectionStart ?? 0) + pasted + value.slice(selectionEnd ?? 0));
  };
  // Not a form, which a sandboxed frame may not submit.
  return (
    <div class="prompt">
      <input
        ref={input}
        aria-label="Input for the program"
        placeholder={isAsking ? "The program is waiting for input" : "Type ahead for its next question"}
        autocapitalize="off"
        value={draft.value}
        onInput={(event) => {
          draft.value = event.currentTarget.value;
        }}
        onPaste={paste}
        onKeyDown={(event) => event.key === "Enter" && !event.isComposing && send(`${draft.value}\n`)}
      />
      <Button label="Send" onClick={() => send(`${draft.value}\n`)} />
      <Button label="End of input" look="quiet" onClick={() => repl.enter(undefined)} />
    </div>
  );
}

function ReplPrompt({ run }: { run: Run }) {
  const { repl } = useStudio().runner;
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView | undefined>(undefined);
  const { phase } = run.state.value;
  const ready = phase === "prompt";
  // The focus is not taken from an editor that the user has moved on to.
  const focus = () => {
    if (!document.activeElement?.closest(".editor")) view.current?.focus();
  };
  useLayoutEffect(() => {
    const element = parent.current as HTMLElement;
    view.current = createReplEditor(element, repl);
    // The prompt may be in a tab that is about to be shown. Until it has the focus, Enter presses REPL again.
    const observer = new ResizeObserver(() => {
      if (element.offsetWidth === 0) return;
      observer.disconnect();
      if (run.state.value.phase !== "input") focus();
    });
    observer.observe(element);
    return () => {
      observer.disconnect();
      view.current?.destroy();
    };
  }, []);
  const isAsking = phase === "input";
  // The buttons for unread lines go when they are pressed, and would take the focus with them.
  const hasUnread = !!repl.typed.unread.value;
  useLayoutEffect(() => {
    if (!isAsking) focus();
  }, [isAsking, ready, hasUnread]);
  return (
    <div class="prompt" data-ready={ready}>
      <span aria-hidden="true">&gt;&gt;&gt;</span>
      <div class="repl-editor" ref={parent} />
      <Button
        label="Close REPL"
        title="Close the REPL and check for leaks (Ctrl+D)"
        look="quiet"
        disabled={!ready}
        onClick={() => repl.enter(undefined)}
      />
    </div>
  );
}

function WaitingLines({ run }: { run: Run }) {
  const { typed } = useStudio().runner.repl;
  const entries = typed.waiting.value;
  // At the prompt, a line waits only for the moment that Python takes to say whether it is complete.
  if (entries.length === 0 || run.state.value.phase === "prompt") return null;
  return (
    <section class="typed-ahead" aria-label="Waiting lines">
      <p class="aside">Waiting for Python</p>
      <Button label="Cancel" title="Do not run these lines" look="quiet" onClick={() => typed.setAside([])} />
      <pre tabIndex={0}>{entries.map((entry) => `${entry ?? "(end of input)"}\n`)}</pre>
    </section>
  );
}

function UnreadLines({ hasPrompt }: { hasPrompt: boolean }) {
  const { unread, drafts } = useStudio().runner.repl.typed;
  if (!unread.value) return null;
  const discard = () => {
    unread.value = "";
  };
  const restore = () => {
    drafts.prompt.value = [unread.value, drafts.prompt.value].filter(Boolean).join("\n");
    discard();
  };
  return (
    <section class="typed-ahead" aria-label="Unread lines">
      <p class="aside">Typed, but Python did not get to it</p>
      {hasPrompt && <Button label="Put at the prompt" look="quiet" onClick={restore} />}
      <Button label="Discard" look="quiet" onClick={discard} />
      <pre tabIndex={0}>{unread.value}</pre>
    </section>
  );
}

/** The fields in which the user types to a run, below what is still to be read. */
export function Prompts({ run }: { run: Run }) {
  const isAsking = run.state.value.phase === "input";
  const hasPrompt = run.hasPrompt && !run.ended;
  return (
    <>
      <UnreadLines hasPrompt={hasPrompt} />
      <WaitingLines run={run} />
      {(isAsking || (run.hasAsked && !run.hasPrompt && !run.ended)) && <InputPrompt isAsking={isAsking} />}
      {hasPrompt && <ReplPrompt run={run} />}
    </>
  );
}
