import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../base/problem.ts";

interface Props {
  label: string;
  initial: string;
  /** Throws to refuse the name, which then stays to be corrected. `hasLeft` says that the user has moved on. */
  onName(name: string, hasLeft: boolean): unknown;
  onDone(): void;
}

/** Enter, or leaving the field, takes the name. Escape gives up. */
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
  // Removing the field blurs it, which must not take the name again.
  const isEnding = useRef(false);
  const end = async (name: string | undefined, hasLeft = false) => {
    if (isEnding.current) return;
    isEnding.current = true;
    try {
      if (name !== undefined) await onName(name, hasLeft);
      onDone();
    } catch (error) {
      isEnding.current = false;
      setProblem(messageOf(error));
    }
  };
  const typed = () => input.current?.value.trim() ?? "";
  const onKeyDown = (event: KeyboardEvent) => {
    if (event.isComposing || (event.key !== "Enter" && event.key !== "Escape")) return;
    event.preventDefault();
    void end(event.key === "Enter" ? typed() : undefined);
  };
  const onBlur = ({ relatedTarget }: FocusEvent) => {
    // The field keeps the focus while the user is in another window.
    if (document.activeElement === input.current) return;
    const name = ["", initial].includes(typed()) ? undefined : typed();
    const leave = () => void end(name, true);
    // The rows move when the field goes, so a button that is being pressed would lose its click.
    if (relatedTarget instanceof HTMLButtonElement && relatedTarget.matches(":active"))
      addEventListener("mouseup", leave, { capture: true, once: true });
    else leave();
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
        onBlur={onBlur}
      />
      {problem && <p role="alert">{problem}</p>}
    </div>
  );
}
