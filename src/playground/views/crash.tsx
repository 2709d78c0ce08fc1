import { OctagonAlert } from "lucide-preact";
import { type CrashFrame, type CrashReport, describeFrame } from "../../lab/crash-report.ts";
import type { Run } from "../model/run.ts";
import { PlaceLink } from "./place-link.tsx";

function Stack({ language, frames }: { language: string; frames: CrashFrame[] }) {
  if (frames.length === 0) return null;
  return (
    <>
      <dt>{language}</dt>
      {frames.map((frame, index) => (
        <dd key={index}>
          {frame.file ? (
            <PlaceLink file={frame.file} line={frame.line}>
              {describeFrame(frame)}
            </PlaceLink>
          ) : (
            describeFrame(frame)
          )}
        </dd>
      ))}
    </>
  );
}

function Crash({ report }: { report: CrashReport }) {
  return (
    <section class="card crash" aria-label="Crash">
      <OctagonAlert size={16} aria-hidden="true" />
      <div>
        <p>
          <strong>Crash:</strong> {report.summary}
        </p>
        <dl>
          <Stack language="C++" frames={report.cpp} />
          <Stack language="Python" frames={report.python} />
        </dl>
      </div>
    </section>
  );
}

export const Crashes = ({ run }: { run: Run }) => (
  <>
    {run.crashes.value.map((report, index) => (
      <Crash key={index} report={report} />
    ))}
  </>
);
