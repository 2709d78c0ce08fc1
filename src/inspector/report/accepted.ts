import { SETTINGS_FILE, type Settings } from "../../project/settings.ts";
import type { Finding, Inspection } from "./inspection.ts";

type Entry = Settings["accepted"][number];

const matches = ({ holder, summary = "" }: Entry, finding: Finding): boolean =>
  holder === finding.holder && finding.summary.includes(summary);

/** Sets apart the findings that the project has accepted. Only a run's last inspection can tell that an entry is unused. */
export function withAccepted(inspection: Inspection, entries: Entry[], isFinal: boolean): Inspection {
  if (entries.length === 0) return inspection;
  const entryFor = (finding: Finding) => entries.find((entry) => matches(entry, finding));
  const unused = entries.filter(
    (entry) => isFinal && !inspection.findings.some((finding) => matches(entry, finding)),
  );
  return {
    ...inspection,
    findings: inspection.findings.filter((finding) => !entryFor(finding)),
    accepted: inspection.findings.flatMap((finding) => {
      const entry = entryFor(finding);
      return entry ? { ...finding, reason: entry.reason } : [];
    }),
    notes: [
      ...inspection.notes,
      ...unused.map(
        ({ holder, summary }) =>
          `${SETTINGS_FILE} accepts a finding for ${holder}${summary ? ` ("${summary}")` : ""}, and this run has none. If it is cured, remove the entry.`,
      ),
    ],
  };
}
