import { History } from "lucide-preact";
import type { Run } from "../model/run.ts";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";

/** Marks the current run's results as old, for as long as the code differs from what it ran. */
export function Outdated({ run }: { run: Run }) {
  const studio = useStudio();
  const [first, ...others] = studio.runner.edited.value;
  if (first === undefined) return null;
  const changed = others.length > 0 ? `${first} and ${others.length} more have` : `${first} has`;
  return (
    <div class="outdated" role="note" aria-label="Old results">
      <History size={16} aria-hidden="true" />
      <p>
        <strong>Old results:</strong> {changed} changed since this run.
      </p>
      <Button label={run.inspection ? "Inspect again" : "Run again"} onClick={() => studio.run(run.mode)} />
    </div>
  );
}
