import { Bug, Copy, Droplet, ListChecks, TrendingUp, TriangleAlert, Unlink, Workflow } from "lucide-preact";
import { useRef } from "preact/hooks";
import { entryText } from "../../../inspector/report/accepted.ts";
import { type Finding, hasGraph, type Inspection } from "../../../inspector/report/inspection.ts";
import {
  describeAccepted,
  findingsCount,
  headingOf,
  ROLE_WORDS,
} from "../../../inspector/report/inspection-text.ts";
import { type LinkTo, MemoryChart } from "../../../inspector/report/memory-chart.tsx";
import { SETTINGS_FILE } from "../../../project/settings.ts";
import type { InspectionView } from "../../model/inspection-view.ts";
import type { Run } from "../../model/run.ts";
import { Button } from "../button.tsx";
import { useStudio } from "../context.ts";
import { Ticked } from "../hints.tsx";
import { Code } from "../markdown.tsx";
import { PlaceLink } from "../place-link.tsx";
import { Gaps } from "./gaps.tsx";

const ICONS = {
  leak: Droplet,
  dangling: Unlink,
  memory: Bug,
  binding: TriangleAlert,
  growth: TrendingUp,
  threads: TriangleAlert,
};

function FindingCard({ finding, view }: { finding: Finding; view: InspectionView }) {
  const { messages } = useStudio();
  const { kind, summary, path, places, test, fix, code } = finding;
  const Icon = ICONS[kind];
  const copy = (text: string, confirmation: string) =>
    messages.attempt(async () => {
      await navigator.clipboard.writeText(text);
      messages.show({ text: confirmation });
    });
  return (
    <article class="finding" tabIndex={-1}>
      <p>
        <Icon size={15} aria-hidden="true" /> <strong>{headingOf(finding)}:</strong> <Ticked text={summary} />
      </p>
      <ol class="chain" aria-label="Chain">
        {path.map((link, index) => (
          <li key={index}>{link}</li>
        ))}
      </ol>
      <p class="places">
        {places.map((place, index) => (
          <span key={index}>
            {ROLE_WORDS[place.role]} <PlaceLink file={place.file} line={place.line} />
          </span>
        ))}
        {test && (
          <span>
            caused by <code>{test}</code>
          </span>
        )}
      </p>
      <p>
        <strong>Fix:</strong> <Ticked text={fix} />
      </p>
      <div class="actions">
        {hasGraph(finding) && (
          <Button label="Show in the graph" icon={Workflow} onClick={() => view.highlight(finding)} />
        )}
        {code && <Button label="Copy the code" icon={Copy} onClick={() => copy(code, "Code copied.")} />}
      </div>
      {code && <Code text={code.trimEnd()} language="cpp" />}
      <div class="actions">
        <Button
          label="Copy an entry that accepts it"
          icon={ListChecks}
          onClick={() => copy(entryText(finding), `Entry copied. Paste it at the end of ${SETTINGS_FILE}.`)}
        />
      </div>
    </article>
  );
}

export function Findings({ report, view, run }: { report: Inspection; view: InspectionView; run: Run }) {
  const end = run.hasPrompt ? "the REPL is closed" : "the tests have ended";
  const none = run.ended ? `${findingsCount(report)}.` : `Nothing so far. Leaks are known once ${end}.`;
  const panel = useRef<HTMLDivElement>(null);
  // The address bar holds the share link, so a link in the page must not change it. An accepted finding has no card.
  const linkTo: LinkTo = (finding) => ({
    href: "#",
    onClick(event) {
      event.preventDefault();
      const card = panel.current?.querySelectorAll<HTMLElement>(".finding")[report.findings.indexOf(finding)];
      card?.focus({ preventScroll: true });
      card?.scrollIntoView({ block: "nearest" });
    },
  });
  const chart = <MemoryChart inspection={report} linkTo={linkTo} />;
  const hasGrowth = report.findings.some(({ curve }) => curve);
  return (
    <div class="scroll" tabIndex={0} ref={panel}>
      <Gaps gaps={report.gaps ?? []} />
      {[...report.notes, ...(report.accepted ?? []).map(describeAccepted)].map((note) => (
        <p key={note} class="note">
          <Ticked text={note} />
        </p>
      ))}
      {hasGrowth && chart}
      {report.findings.map((finding, index) => (
        <FindingCard key={index} finding={finding} view={view} />
      ))}
      {report.findings.length === 0 && <p class="empty">{none}</p>}
      {!hasGrowth && chart}
      <p class="note">{report.coverage}</p>
    </div>
  );
}
