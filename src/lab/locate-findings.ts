/** Gives findings their C++ lines. The inspector notes only offsets, and few of those end up in a finding. */

import { type Files, isCpp } from "../base/files.ts";
import { readText, splitLines } from "../base/text.ts";
import type { FindingPlace } from "../inspector/explain/causes.ts";
import { NO_PICTURE } from "../inspector/report/finding.ts";
import type { Finding, Inspection } from "../inspector/report/inspection.ts";
import { describePlace } from "../inspector/report/inspection-text.ts";
import { GIVE_A_VALUE } from "../inspector/report/wording/memory-errors.ts";
import type { Place } from "../inspector/snapshot/place.ts";
import type { NativeFrame } from "../runtime/events.ts";
import type { GoodBuild } from "../toolchain/build.ts";
import { type Diagnostic, isInProject } from "../toolchain/diagnostics.ts";
import type { TaskOptions } from "../workers/compiler-bridge.ts";
import { sourceFramesOf, usersFrames } from "./crash-report.ts";
import type { Lab } from "./lab.ts";

const LONGEST_QUOTE = 100;
const NEVER_WRITTEN = /^(?:variable|field) '(\w+)' is uninitialized when used /;

const lineAt = (files: Files, { file, line }: Place): string =>
  splitLines(readText(files, file) ?? "")[line - 1]?.trim() ?? "";

function quote(files: Files, place: Place | undefined, before = ""): string[] {
  const text = place && lineAt(files, place);
  return text ? [before + (text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text)] : [];
}

/** A frame has the line of each local, and not its file. */
function declarationOf({ name, line }: NonNullable<Finding["local"]>, likely: string[], files: Files) {
  const declares = (file: string) => lineAt(files, { file, line }).split(/\W+/).includes(name);
  const [only, other] = [...files.keys()].filter((path) => isCpp(path) && declares(path));
  const file = likely.find(declares) ?? (other ? undefined : only);
  return file ? [{ role: "declared" as const, file, line }] : [];
}

function located(finding: Finding, placesOf: (frames: NativeFrame[]) => Place[], files: Files): Finding {
  const { stacks, local, ...rest } = finding;
  if (!stacks) return finding;
  const all = stacks.map(({ role, frames }) => placesOf(frames).map((place) => ({ role, ...place })));
  let cpp: FindingPlace[] = all.flatMap((places) => places.slice(0, 1));
  if (finding.kind !== "memory") return { ...rest, places: [...cpp, ...rest.places] };
  const [happened, allocated] = ["happened", "allocated"].map((role) =>
    cpp.find((place) => place.role === role),
  );
  // The binding's own line stands in where all the code that ran was a library's.
  if (happened) cpp = cpp.filter(({ role }) => role !== "bound");
  const declared = local
    ? declarationOf(
        local,
        all.flat().map(({ file }) => file),
        files,
      )
    : [];
  const [user = "", ...path] = rest.path;
  return {
    ...rest,
    path: [user, ...quote(files, happened), ...path, ...quote(files, allocated, "allocated by ")],
    places: [...cpp, ...declared, ...rest.places],
  };
}

/** A local that lives in a register has no memory to watch. The compiler is certain of some that are never written. */
function neverWritten(diagnostic: Diagnostic, files: Files): Finding[] {
  const name = NEVER_WRITTEN.exec(diagnostic.message)?.[1];
  if (!name || !isInProject(diagnostic)) return [];
  const { file, line } = diagnostic;
  const declared = diagnostic.notes
    .filter(isInProject)
    .find(({ message }) => /declared here|^initialize/.test(message));
  return [
    {
      kind: "memory",
      ...NO_PICTURE,
      cause: "never-written",
      holder: name,
      summary: `the value of ${name} is used before anything has been written to it`,
      path: [...quote(files, diagnostic), "a value that was never written", name],
      fix: GIVE_A_VALUE,
      places: [
        { role: "happened", file, line },
        ...(declared ? [{ role: "declared" as const, file: declared.file, line: declared.line }] : []),
      ],
    },
  ];
}

/** An overload that can pass a call on hides nothing, and may not have done so in this run. */
function mayPassOn({ cause, places }: Finding, files: Files): boolean {
  const earlier = cause === "hidden-overload" && places.find(({ role }) => role === "hidden");
  if (!earlier) return false;
  const from = splitLines(readText(files, earlier.file) ?? "")
    .slice(earlier.line - 1)
    .join("\n");
  const [, binding = from] = from.split(/\bdef\w*\s*\(/, 2);
  const texts = binding.includes("{")
    ? [binding]
    : [...files.keys()].filter(isCpp).map((path) => readText(files, path));
  return texts.some((text) => /\b(next_overload|reference_cast_error)\b/.test(text ?? ""));
}

/** Several checks can see one access. An earlier cause in this list says more than a later one. */
const BY_DETAIL: Finding["cause"][] = ["out-of-bounds", "bad-index"];

/** One line of C++ is one cause, however it was inlined and whichever check saw it. */
function onePerLine(findings: Finding[]): Finding[] {
  const lines = findings.map(({ kind, places }) => {
    const place = kind === "memory" && places.find(({ role }) => role === "happened");
    return place && describePlace(place);
  });
  const rank = ({ cause }: Finding) =>
    BY_DETAIL.includes(cause) ? BY_DETAIL.indexOf(cause) : BY_DETAIL.length;
  return findings.filter((finding, index) => {
    const outdoes = (other: Finding, at: number) =>
      lines[at] === lines[index] &&
      (other.cause === finding.cause
        ? at < index
        : other.path[0] === finding.path[0] && rank(other) < rank(finding));
    return !lines[index] || !findings.some(outdoes);
  });
}

export async function locateFindings(
  lab: Lab,
  inspection: Inspection,
  { modules, sources, diagnostics }: GoodBuild,
  projectFiles: Files,
  options: TaskOptions,
): Promise<Inspection> {
  const files = new Map([...sources, ...projectFiles]);
  const frames = inspection.findings.flatMap(({ stacks = [] }) => stacks.flatMap((stack) => stack.frames));
  const known = await sourceFramesOf(lab, frames, modules, options);
  const placesOf = (stack: NativeFrame[]) =>
    stack
      .flatMap((frame) => usersFrames(known, frame))
      .flatMap(({ file, line }) => (file && line ? { file, line } : []));
  const findings = [
    ...inspection.findings
      .map((finding) => located(finding, placesOf, files))
      .filter((finding) => !mayPassOn(finding, files)),
    ...diagnostics.flatMap((diagnostic) => neverWritten(diagnostic, files)),
  ];
  return { ...inspection, findings: onePerLine(findings) };
}
