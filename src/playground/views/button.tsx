import type { LucideIcon } from "lucide-preact";
import type { ButtonHTMLAttributes } from "preact";

interface Props
  extends Pick<ButtonHTMLAttributes, "disabled" | "onClick" | "title" | "popovertarget" | "autofocus"> {
  label: string;
  icon?: LucideIcon;
  /** `icon` hides the label; `compact` hides it on a narrow screen. */
  look?: "primary" | "quiet" | "icon" | "compact";
}

export function Button({ label, icon: Icon, look, ...rest }: Props) {
  return (
    <button
      type="button"
      class={`button ${look ?? ""}`}
      title={look === "icon" ? label : undefined}
      {...rest}
    >
      {Icon && <Icon size={15} aria-hidden="true" />}
      <span class="label">{label}</span>
    </button>
  );
}
