import { X } from "lucide-preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";

export function Toasts() {
  const { messages } = useStudio();
  const list = useRef<HTMLElement>(null);
  const shown = messages.shown.value;
  // On a phone the list scrolls once it has taken its share of the screen, and the newest is at its end.
  useLayoutEffect(() => {
    list.current?.scrollTo(0, list.current.scrollHeight);
  }, [shown.at(-1)]);
  return (
    <section class="toasts" aria-label="Messages" aria-live="polite" ref={list}>
      {shown.map((message) => (
        <div
          key={message}
          class={message.isError ? "toast error" : "toast"}
          role={message.isError ? "alert" : undefined}
        >
          <p>{message.text}</p>
          {message.action && (
            <Button
              label={message.action.label}
              onClick={() => {
                messages.dismiss(message);
                void messages.attempt(() => message.action?.perform());
              }}
            />
          )}
          <Button label="Dismiss" icon={X} look="icon" onClick={() => messages.dismiss(message)} />
        </div>
      ))}
    </section>
  );
}
