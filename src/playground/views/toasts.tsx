import { X } from "lucide-preact";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";

export function Toasts() {
  const { messages } = useStudio();
  return (
    <section class="toasts" aria-label="Messages" aria-live="polite">
      {messages.shown.value.map((message) => (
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
