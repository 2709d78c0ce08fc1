/** The findings as one HTML file, which runs no script and loads nothing. */

import { render } from "preact-render-to-string";
import type { Files } from "../../base/files.ts";
import palette from "../../base/palette.css?raw";
import { readText, splitLines } from "../../base/text.ts";
import type { FindingPlace } from "../explain/causes.ts";
import graphStyles from "./graph.css?raw";
import { GraphDrawing, isTangled } from "./graph-drawing.tsx";
import { type Finding, hasGraph, type Inspection } from "./inspection.ts";
import {
  describeBinary,
  describeGap,
  describePlace,
  findingsCount,
  formatGraph,
  headingOf,
  ROLE_WORDS,
} from "./inspection-text.ts";
import chartStyles from "./memory-chart.css?raw";
import { MemoryChart } from "./memory-chart.tsx";
import pageStyles from "./report-page.css?raw";
import { frameRows, threadHeading } from "./thread-views.ts";

const LINES_AROUND = 2;

function Excerpt({ place, files }: { place: FindingPlace; files: Files }) {
  const first = Math.max(1, place.line - LINES_AROUND);
  const text = readText(files, place.file);
  const lines = text ? splitLines(text.trimEnd()).slice(first - 1, place.line + LINES_AROUND) : [];
  const width = String(first + lines.length - 1).length;
  return (
    <figure>
      <figcaption>
        {ROLE_WORDS[place.role]} <code>{describePlace(place)}</code>
      </figcaption>
      {lines.length > 0 && (
        <pre>
          {lines.map((line, at) => {
            const numbered = `${String(first + at).padStart(width)}  ${line}\n`;
            return first + at === place.line ? <mark key={at}>{numbered}</mark> : numbered;
          })}
        </pre>
      )}
    </figure>
  );
}

function Card({ finding, files, id }: { finding: Finding & { reason?: string }; files: Files; id: string }) {
  const { threads = [], summary, reason, test, path, places, fix, code, graph, chain } = finding;
  return (
    <article id={id} class={reason ? "accepted" : undefined}>
      <h2>
        {headingOf(finding)}: {summary}
      </h2>
      {reason && <p>Accepted: {reason}</p>}
      {test && (
        <p>
          Caused by <code>{test}</code>
        </p>
      )}
      <p>
        <code>{path.join(" → ")}</code>
      </p>
      {describeBinary(finding).map((where) => (
        <p key={where}>The binding is {where}.</p>
      ))}
      {finding.scale && <p>{finding.scale}</p>}
      {places.map((place, at) => (
        <Excerpt key={at} place={place} files={files} />
      ))}
      {threads.map((thread) => (
        <figure key={thread.name}>
          <figcaption>{threadHeading(thread)}</figcaption>
          <pre>{frameRows(thread).join("\n")}</pre>
        </figure>
      ))}
      <p>
        <strong>Fix:</strong> {fix}
      </p>
      {code && <pre>{code.trimEnd()}</pre>}
      {hasGraph(finding) && (
        <div class="drawing">
          {isTangled(graph) ? (
            <pre>{formatGraph(graph)}</pre>
          ) : (
            <GraphDrawing graph={graph} chain={chain} zoomed />
          )}
        </div>
      )}
      {hasGraph(finding) && graph.omitted > 0 && !isTangled(graph) && (
        <p class="note">{graph.omitted.toLocaleString("en")} more objects are not drawn.</p>
      )}
    </article>
  );
}

/** `files` are those that the findings' places name. */
export function reportPage(title: string, inspection: Inspection, files: Files): string {
  const { findings, accepted = [], gaps = [], notes, coverage } = inspection;
  const all: Finding[] = [...findings, ...accepted];
  const idOf = (finding: Finding) => `finding-${all.indexOf(finding) + 1}`;
  const page = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <title>{`Findings in ${title}`}</title>
        <style dangerouslySetInnerHTML={{ __html: palette + graphStyles + chartStyles + pageStyles }} />
      </head>
      <body>
        <main>
          <h1>
            {title}: {findingsCount(inspection)}
          </h1>
          {gaps.map((gap, at) => (
            <p key={at} class="gap">
              {describeGap(gap)}
            </p>
          ))}
          {[...notes, coverage].map((note) => (
            <p key={note} class="note">
              {note}
            </p>
          ))}
          <MemoryChart inspection={inspection} linkTo={(finding) => ({ href: `#${idOf(finding)}` })} />
          {all.map((finding, at) => (
            <Card key={at} finding={finding} files={files} id={idOf(finding)} />
          ))}
        </main>
      </body>
    </html>
  );
  return `<!doctype html>\n${render(page)}\n`;
}
