import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";

interface Props {
  /** Says what the divider resizes, and is the key under which its position is remembered. */
  label: string;
  direction: "row" | "column";
  /** The first pane's share, in per cent. */
  initial: number;
  /** A pane that is absent gives its room to the other. */
  children: [ComponentChildren, ComponentChildren];
}

const [LEAST, MOST, STEP] = [8, 92, 3];
const STEPS: Record<string, number> = { ArrowLeft: -STEP, ArrowUp: -STEP, ArrowRight: STEP, ArrowDown: STEP };

function useRemembered(key: string, initial: number): [number, (value: number) => void] {
  const tryStorage = <T,>(action: (storage: Storage) => T) => {
    try {
      return action(localStorage);
    } catch {
      return undefined;
    }
  };
  const [values, setValues] = useState<Record<string, number>>({});
  return [
    values[key] ?? (Number(tryStorage((storage) => storage.getItem(key))) || initial),
    (wanted) => {
      const next = Math.min(MOST, Math.max(LEAST, wanted));
      setValues({ ...values, [key]: next });
      tryStorage((storage) => storage.setItem(key, String(next)));
    },
  ];
}

export function Split({ label, direction, initial, children: [first, second] }: Props) {
  const container = useRef<HTMLDivElement>(null);
  const [share, setShare] = useRemembered(`bindlab split: ${label}`, initial);
  const drag = (event: PointerEvent & { currentTarget: HTMLElement }) => {
    const box = container.current?.getBoundingClientRect();
    if (!box || !event.currentTarget.hasPointerCapture(event.pointerId)) return;
    setShare(
      100 *
        (direction === "row"
          ? (event.clientX - box.left) / box.width
          : (event.clientY - box.top) / box.height),
    );
  };
  const nudge = (event: KeyboardEvent) => {
    const step = STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    setShare(share + step);
  };
  return (
    <div
      class={`split ${direction}`}
      ref={container}
      style={{ "--share": first && second ? `${share}%` : "100%" }}
    >
      {first && <div class="split-first">{first}</div>}
      {first && second && (
        <hr
          class="divider"
          tabIndex={0}
          aria-label={`Resize ${label}`}
          aria-orientation={direction === "row" ? "vertical" : "horizontal"}
          aria-valuenow={Math.round(share)}
          aria-valuemin={LEAST}
          aria-valuemax={MOST}
          onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
          onPointerMove={drag}
          onKeyDown={nudge}
          onDblClick={() => setShare(initial)}
        />
      )}
      {second && <div class="split-second">{second}</div>}
    </div>
  );
}
