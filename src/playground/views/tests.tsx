import { CircleCheck, CircleMinus, CircleX, type LucideIcon, ScanSearch } from "lucide-preact";
import { useState } from "preact/hooks";
import type { TestResult } from "../../runtime/events.ts";
import type { Run } from "../model/run.ts";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";
import { Crashes } from "./crash.tsx";
import { Hints } from "./hints.tsx";
import { Outdated } from "./outdated.tsx";
import { PlaceLink } from "./place-link.tsx";
import { UnfinishedTest } from "./unfinished-test.tsx";

const PAGE = 200;

const ICONS: Record<TestResult["status"], LucideIcon> = {
  failed: CircleX,
  error: CircleX,
  passed: CircleCheck,
  xpassed: CircleCheck,
  skipped: CircleMinus,
  xfailed: CircleMinus,
};

const isBad = ({ status }: TestResult): boolean => status === "failed" || status === "error";

function summaryOf(results: readonly TestResult[]): string {
  const counts = Object.keys(ICONS).map((status) => [
    results.filter((result) => result.status === status).length,
    status,
  ]);
  return counts
    .filter(([count]) => count)
    .map((count) => count.join(" "))
    .join(", ");
}

function Result({ result }: { result: TestResult }) {
  const { id, status, file, line, details } = result;
  const Icon = ICONS[status];
  return (
    <li class={`test ${status}`}>
      <Icon size={16} role="img" aria-label={status} aria-hidden="false" />
      <div>
        <PlaceLink file={file} line={line}>
          {id}
        </PlaceLink>
        {details && status !== "xfailed" && <pre>{details}</pre>}
      </div>
    </li>
  );
}

export function Tests({ run }: { run: Run | undefined }) {
  const studio = useStudio();
  const [shown, setShown] = useState(PAGE);
  if (!run?.isOfTests) return <p class="empty">Press Tests to run the project's pytest files.</p>;
  const results = run.tests.value;
  const running = run.runningTest.value;
  if (results.length === 0 && run.crashes.value.length === 0 && !running)
    return <p class="empty">{run.ended ? "No test ran: see Output." : "Starting pytest…"}</p>;
  return (
    <>
      <Outdated run={run} />
      <div class="scroll" tabIndex={0}>
        <div class="tests-header">
          <p class="summary">{summaryOf(results)}</p>
          <Button label="Inspect the tests" icon={ScanSearch} onClick={() => studio.run("inspect-tests")} />
        </div>
        {running && !run.ended && (
          <p class="aside running-test">
            Running{" "}
            <PlaceLink file={running.file} line={running.line}>
              {running.id}
            </PlaceLink>
          </p>
        )}
        <UnfinishedTest run={run} />
        <Crashes run={run} />
        <Hints run={run} />
        <ul class="tests" aria-label="Test results">
          {[...results.filter(isBad), ...results.filter((result) => !isBad(result))]
            .slice(0, shown)
            .map((result) => (
              <Result key={`${result.id} ${result.status}`} result={result} />
            ))}
        </ul>
        {results.length > shown && (
          <Button label="Show more results" onClick={() => setShown(shown + PAGE)} />
        )}
      </div>
    </>
  );
}
