/** Findings as the commands by which a step of GitHub Actions marks lines of a pull request. */

import { existsSync } from "node:fs";
import { join, relative, sep } from "node:path";
import type { FindingPlace } from "../inspector/explain/causes.ts";
import type { Finding } from "../inspector/report/inspection.ts";
import { formatFinding, headingOf } from "../inspector/report/inspection-text.ts";
import { tellRunner } from "./runner-commands.ts";

const escaped = (text: string, special: RegExp): string => text.replace(special, encodeURIComponent);

function annotationOf(finding: Finding, folder: string): string {
  // The C++ line, where there is one, is where the fix goes.
  const isInCpp = ({ role }: FindingPlace) =>
    ["happened", "bound", "declared", "waits"].includes(role) ||
    (finding.kind === "growth" && role === "allocated");
  const places = finding.places.toSorted((a, b) => Number(isInCpp(b)) - Number(isInCpp(a)));
  const place = places.find(({ file }) => existsSync(join(folder, file)));
  const file =
    place && relative(process.env.GITHUB_WORKSPACE ?? ".", join(folder, place.file)).replaceAll(sep, "/");
  const properties = Object.entries({
    file,
    line: place?.line,
    title: `${headingOf(finding)}: ${finding.holder}`,
  })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${escaped(String(value), /[%\r\n:,]/g)}`);
  return `::error ${properties.join(",")}::${escaped(formatFinding(finding).trimEnd(), /[%\r\n]/g)}`;
}

export function annotate(findings: Finding[], folder: string): void {
  for (const finding of findings) tellRunner(annotationOf(finding, folder));
}
