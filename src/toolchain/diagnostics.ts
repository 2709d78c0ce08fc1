import { type Files, normalizePath, PROJECT_ROOT, relativeToProject } from "../base/files.ts";
import { decodeText, endsLine } from "../base/text.ts";

/** `file` is relative for the project's own files and absolute for the SDK's. Columns count UTF-16 units. */
export interface Place {
  file: string;
  line: number;
  column: number;
}

export interface Note extends Partial<Place> {
  message: string;
}

export interface Diagnostic extends Note {
  severity: "error" | "warning";
  notes: Note[];
}

const LOCATED = /^(.+?):(\d+):(\d+): (fatal error|error|warning|note): (.*)$/;
const UNLOCATED = /^(?:[\w+.-]+: )?(fatal error|error|warning|note): (.*)$/;
const INCLUDED_FROM = /^In file included from (.+):(\d+):$/;
const QUOTED_SOURCE = /^ *(?:\d+ | )\|( |$)/;
// GCC gives the way to a template's error before it, where Clang adds notes.
const REQUIRED_FROM = /^(.+?):(\d+):(\d+): {3}(.*)$/;
const GCC_CONTEXT = /^\S[^:]*: (In |At global scope)|^In file included from .*,$|^ +from .*:\d+[,:]$/;

// A library may hold its own copy of either, or fetch one as it builds.
const BINDING_HEADER = /(^|\/)include\/(nanobind|pybind11)\//;

export const isInProject = (note: Note): note is Note & Place =>
  note.file !== undefined &&
  note.line !== undefined &&
  !/^[/<]/.test(note.file) &&
  !BINDING_HEADER.test(note.file);

/** Where the user should look: a template error lies in a header, and one of its notes in their code. */
export const userPlaceOf = (diagnostic: Diagnostic): (Note & Place) | undefined =>
  [diagnostic, ...diagnostic.notes].find(isInProject);

export interface Folded {
  place: Note;
  /** The other notes that are worth showing. */
  own: Note[];
  /** The frames in library headers. */
  folded: Note[];
}

/** How every host shows a diagnostic: at the user's own line, with the libraries' frames put away. */
export function fold(diagnostic: Diagnostic): Folded {
  const { notes } = diagnostic;
  const place = userPlaceOf(diagnostic) ?? diagnostic;
  const isLibrarys = (note: Note) => note.file !== undefined && !isInProject(note);
  return {
    place,
    own: notes.filter((note) => !isLibrarys(note) && note !== place && note.message !== "included from here"),
    folded: [...(place === diagnostic ? [] : [diagnostic]), ...notes.filter(isLibrarys)],
  };
}

export const countOfFrames = ({ length }: Note[]): string =>
  `${length} ${length === 1 ? "frame" : "frames"} in library headers`;

/** What a line of a log is to a diagnostic: what leads up to one, its own line, a note, quoted source or nothing. */
export function roleOfLine(line: string): "lead" | "head" | "note" | "quote" | undefined {
  if (QUOTED_SOURCE.test(line)) return "quote";
  if (INCLUDED_FROM.test(line) || REQUIRED_FROM.test(line) || GCC_CONTEXT.test(line)) return "lead";
  const kind = LOCATED.exec(line)?.[4] ?? UNLOCATED.exec(line)?.[1];
  return kind === undefined ? undefined : kind === "note" ? "note" : "head";
}

/** Clang's text with the project's paths as the user knows them, and columns as an editor counts them. */
export function readableLog(log: string, files: Files): string {
  const readable = (text: string) => {
    if (QUOTED_SOURCE.test(text)) return text;
    const [, path, line, byteColumn, kind, message] = LOCATED.exec(text) ?? [];
    if (!path) return withRelativePaths(text);
    const { column } = placeOf(files, path, Number(line), Number(byteColumn));
    return withRelativePaths(`${path}:${line}:${column}: ${kind}: ${message}`);
  };
  return log.split("\n").map(readable).join("\n");
}

const withRelativePaths = (text: string): string => text.replaceAll(`${PROJECT_ROOT}/`, "");

const lineStarts = new WeakMap<Uint8Array, number[]>();

function startOfLine(bytes: Uint8Array, line: number): number {
  let starts = lineStarts.get(bytes);
  if (!starts) {
    starts = [0];
    for (let at = 0; at < bytes.length; at++) if (endsLine(bytes, at)) starts.push(at + 1);
    lineStarts.set(bytes, starts);
  }
  return starts[line - 1] ?? bytes.length;
}

function placeOf(files: Files, path: string, line: number, byteColumn: number): Place {
  const file = path.startsWith("/") ? (relativeToProject(path) ?? `/${normalizePath(path)}`) : path;
  const bytes = files.get(file);
  if (!bytes) return { file, line, column: byteColumn };
  const start = startOfLine(bytes, line);
  const before = bytes.subarray(start, start + Math.max(0, byteColumn - 1));
  // After #line, the place may lie past the file's end.
  return { file, line, column: byteColumn - (before.length - decodeText(before).length) };
}

export function parseDiagnostics(log: string, files: Files): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  let includers: Note[] = [];
  let requirers: Note[] = [];
  const includersOf = new Map<string | undefined, Note[]>();
  const trailingNotes = new Map<Diagnostic, Note[]>();
  for (const line of log.split("\n")) {
    if (QUOTED_SOURCE.test(line)) continue;
    const included = INCLUDED_FROM.exec(line);
    if (included) {
      includers.push({
        ...placeOf(files, included[1] ?? "", Number(included[2]), 1),
        message: "included from here",
      });
      continue;
    }
    const required = REQUIRED_FROM.exec(line);
    if (required) {
      const [, path = "", row, column, message = ""] = required;
      requirers.push({ ...placeOf(files, path, Number(row), Number(column)), message });
      continue;
    }
    const located = LOCATED.exec(line);
    const [kind, message = ""] = located?.slice(4) ?? UNLOCATED.exec(line)?.slice(1) ?? [];
    if (!kind) continue;
    const place = located && placeOf(files, located[1] ?? "", Number(located[2]), Number(located[3]));
    const note: Note = { ...place, message: withRelativePaths(message) };
    // Clang names a header's includers only the first time in a row.
    if (includers.length > 0) includersOf.set(note.file, includers.reverse());
    includers = [];
    if (kind === "note") {
      diagnostics.at(-1)?.notes.push(note);
    } else {
      const diagnostic: Diagnostic = {
        ...note,
        severity: kind === "warning" ? "warning" : "error",
        notes: requirers,
      };
      requirers = [];
      diagnostics.push(diagnostic);
      trailingNotes.set(diagnostic, includersOf.get(note.file) ?? []);
    }
  }
  // Includers go last, because an instantiation's own line says more than the line of an #include.
  for (const [diagnostic, notes] of trailingNotes) diagnostic.notes = diagnostic.notes.concat(notes);
  return diagnostics;
}
