import { CircleStop } from "lucide-preact";
import type { Run } from "../model/run.ts";
import { PlaceLink } from "./place-link.tsx";

/** Names the test that pytest was in when Stop, a limit or the end of the process cut it off. */
export function UnfinishedTest({ run }: { run: Run }) {
  const test = run.ended ? run.runningTest.value : undefined;
  if (!test) return null;
  const { id, file, line } = test;
  return (
    <section class="card unfinished" aria-label="Unfinished test">
      <CircleStop size={16} aria-hidden="true" />
      <div>
        <p>
          <strong>{run.status === "stopped" ? "Stopped" : "The run ended"}</strong> while{" "}
          {id.includes("::") ? "running" : "collecting"}{" "}
          <PlaceLink file={file} line={line}>
            {id}
          </PlaceLink>
        </p>
        <p>No later test ran.</p>
      </div>
    </section>
  );
}
