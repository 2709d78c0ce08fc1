import { X } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "./button.tsx";

/** Open for as long as it is rendered. */
export function Dialog({
  title,
  onClose,
  children,
  ...rest
}: {
  title: string;
  class?: string;
  onClose(): void;
  children: ComponentChildren;
}) {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose} {...rest} {...{ closedby: "any" }}>
      <h2>{title}</h2>
      {children}
      <Button label="Close" icon={X} look="icon" onClick={() => dialog.current?.close()} />
    </dialog>
  );
}
