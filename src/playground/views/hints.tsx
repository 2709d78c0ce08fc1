import { Lightbulb } from "lucide-preact";
import type { Run } from "../model/run.ts";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";
import { PlaceLink } from "./place-link.tsx";

/** Text in which backticks mark code. */
export const Ticked = ({ text }: { text: string }) => (
  <>{text.split("`").map((piece, index) => (index % 2 ? <code key={index}>{piece}</code> : piece))}</>
);

export function Hints({ run, readOnly = false }: { run: Run; readOnly?: boolean }) {
  const fixes = useStudio().fixesOf(run);
  return (
    <>
      {run.hints.value.map((hint) => (
        <aside key={hint.message} class="card hint" aria-label="Hint">
          <Lightbulb size={16} aria-hidden="true" />
          <div>
            <p>
              <Ticked text={hint.message} /> <PlaceLink file={hint.file} line={hint.line} />
            </p>
            {hint.fix && !readOnly && fixes.canApply(hint) && (
              <Button label={hint.fix.label.replaceAll("`", "")} onClick={() => fixes.apply(hint)} />
            )}
          </div>
        </aside>
      ))}
    </>
  );
}
