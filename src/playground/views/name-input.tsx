import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../base/problem.ts";

interface Props {
  label: string;
  initial: string;
  /** Throws to refuse the name, which then stays to be corrected. */
  onName(name: string): unknown;
  onDone(): void;
}

/** Enter takes the name. Escape, or leaving the field, gives up. */
export function NameInput({ label, initial, onName, onDone }: Props) {
  const input = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState("");
  useLayoutEffect(() => {
    input.current?.focus();
    const stem = initial.lastIndexOf("/") + 1;
    input.current?.setSelectionRange(
      stem,
      initial.lastIndexOf(".") > stem ? initial.lastIndexOf(".") : initial.length,
    );
  }, [initial]);
  const onKeyDown = async (event: KeyboardEvent) => {
    if (event.isComposing || (event.key !== "Enter" && event.key !== "Escape")) return;
    event.preventDefault();
    try {
      if (event.key === "Enter") await onName(input.current?.value.trim() ?? "");
      onDone();
    } catch (error) {
      setProblem(messageOf(error));
    }
  };
  return (
    <div class="name-input">
      <input
        ref={input}
        aria-label={label}
        aria-invalid={!!problem}
        defaultValue={initial}
        spellcheck={false}
        autocapitalize="off"
        onKeyDown={onKeyDown}
        onBlur={onDone}
      />
      {problem && <p role="alert">{problem}</p>}
    </div>
  );
}
