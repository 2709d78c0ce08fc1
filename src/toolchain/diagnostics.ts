import { type Files, normalizePath, PROJECT_ROOT, relativeToProject } from "../project/files.ts";
import { decodeText } from "../project/text.ts";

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
const QUOTED_SOURCE = /^ *\d* \|( |$)/;

export const isInProject = (note: Note): note is Note & Place =>
  note.file !== undefined && note.line !== undefined && !/^[/<]/.test(note.file);

/** Where the user should look: a template error lies in a header, and one of its notes in their code. */
export const userPlaceOf = (diagnostic: Diagnostic): Place | undefined =>
  [diagnostic, ...diagnostic.notes].find(isInProject);

/** Clang's text with the project's paths as the user knows them. Quoted source is left as it is. */
export function readableLog(log: string): string {
  const relative = (line: string) =>
    QUOTED_SOURCE.test(line) ? line : line.replaceAll(`${PROJECT_ROOT}/`, "");
  return log.split("\n").map(relative).join("\n");
}

function startOfLine(bytes: Uint8Array, line: number): number {
  const [LF, CR] = [10, 13];
  let at = 0;
  for (let seen = 1; seen < line && at < bytes.length; at++) {
    if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) seen++;
  }
  return at;
}

function placeOf(files: Files, path: string, line: number, byteColumn: number): Place {
  const file = path.startsWith("/") ? (relativeToProject(path) ?? `/${normalizePath(path)}`) : path;
  const bytes = files.get(file);
  if (!bytes) return { file, line, column: byteColumn };
  const start = startOfLine(bytes, line);
  return { file, line, column: decodeText(bytes.subarray(start, start + byteColumn - 1)).length + 1 };
}

export function parseDiagnostics(log: string, files: Files): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  let includers: Note[] = [];
  const includersOf = new Map<string | undefined, Note[]>();
  const trailingNotes = new Map<Diagnostic, Note[]>();
  for (const line of log.split("\n")) {
    if (QUOTED_SOURCE.test(line)) continue;
    const included = INCLUDED_FROM.exec(line);
    if (included) {
      includers.unshift({
        ...placeOf(files, included[1] ?? "", Number(included[2]), 1),
        message: "included from here",
      });
      continue;
    }
    const located = LOCATED.exec(line);
    const [kind, message = ""] = located?.slice(4) ?? UNLOCATED.exec(line)?.slice(1) ?? [];
    if (!kind) continue;
    const place = located && placeOf(files, located[1] ?? "", Number(located[2]), Number(located[3]));
    const note: Note = { ...place, message: readableLog(message) };
    // Clang names a header's includers only the first time in a row.
    if (includers.length > 0) includersOf.set(note.file, includers);
    includers = [];
    if (kind === "note") {
      diagnostics.at(-1)?.notes.push(note);
    } else {
      const diagnostic: Diagnostic = {
        ...note,
        severity: kind === "warning" ? "warning" : "error",
        notes: [],
      };
      diagnostics.push(diagnostic);
      trailingNotes.set(diagnostic, includersOf.get(note.file) ?? []);
    }
  }
  // Includers go last, because an instantiation's own line says more than the line of an #include.
  for (const [diagnostic, notes] of trailingNotes) diagnostic.notes.push(...notes);
  return diagnostics;
}
