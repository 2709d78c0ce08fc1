import { type Files, PROJECT_ROOT } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import type { Project } from "../../project/project.ts";
import type { Frame } from "../../runtime/events.ts";
import type { Build } from "../../toolchain/build.ts";
import { type Diagnostic, userPlaceOf } from "../../toolchain/diagnostics.ts";
import type { Run } from "./run.ts";

/** Something to underline in an editor. */
export interface Mark {
  file: string;
  line: number;
  column?: number;
  severity: "error" | "warning" | "hint";
  message: string;
  /** The file as it was when the mark was made. */
  bytes: Uint8Array | undefined;
}

type Latest = { build: Build; files: Files } | undefined;

/** A project that cannot be read has no build worth showing. */
export function problemsOf(project: Project | ProjectError, latest: Latest): Diagnostic[] {
  if (!(project instanceof ProjectError)) {
    const guesses = project.guesses.map(
      (guess): Diagnostic => ({ ...guess, severity: "warning", notes: [] }),
    );
    return [...guesses, ...(latest?.build.diagnostics ?? [])];
  }
  const { message, file, line } = project;
  return [{ severity: "error", message, file, line, notes: [] }];
}

export function buildMarks(diagnostics: Diagnostic[], files: Files): Mark[] {
  return diagnostics.flatMap((diagnostic) => {
    const place = userPlaceOf(diagnostic);
    if (!place) return [];
    const { file, line, column } = place;
    return [
      {
        file,
        line,
        column,
        severity: diagnostic.severity,
        message: diagnostic.message,
        bytes: files.get(file),
      },
    ];
  });
}

export function runMarks(run: Run, librarySources: Files): Mark[] {
  const locate = (file: string) => {
    const published = `${PROJECT_ROOT}/${file}`;
    return librarySources.has(published) && !run.files.has(file)
      ? { file: published, bytes: librarySources.get(published) }
      : { file, bytes: run.files.get(file) };
  };
  const mark = (
    place: { file?: string; line?: number } | undefined,
    severity: Mark["severity"],
    message: string,
  ): Mark[] =>
    place?.file && place.line ? [{ ...locate(place.file), line: place.line, severity, message }] : [];
  const innermost = (frames: Frame[]) => frames.find(({ file }) => file !== undefined && locate(file).bytes);
  const { value: error } = run.error;
  return [
    ...(error ? mark(innermost(error.frames), "error", `${error.type}: ${error.message}`) : []),
    ...run.crashes.value.flatMap(({ cpp, python, summary }) =>
      [cpp, python].flatMap((frames) => mark(innermost(frames), "error", `Crash: ${summary}`)),
    ),
    ...(run.inspection?.report.value?.findings ?? []).flatMap(({ places, summary }) =>
      places.flatMap((place) => mark(place, "warning", `${summary} (${place.role} here)`)),
    ),
    ...run.hints.value.flatMap((hint) => mark(hint, "hint", hint.message)),
  ];
}
