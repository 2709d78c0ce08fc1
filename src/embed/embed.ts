import { batch, computed, signal } from "@preact/signals";
import * as v from "valibot";
import type { Files } from "../base/files.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { encodeText } from "../base/text.ts";
import { formatCrash } from "../lab/crash-report.ts";
import { lessonLink, shareLink } from "../playground/host/links.ts";
import { lessonsOf } from "../playground/model/demo-wheel.ts";
import { showWhile } from "../playground/model/standing-messages.ts";
import type { Studio } from "../playground/model/studio.ts";
import { canonicalName } from "../project/package-names.ts";
import { isBroughtWheel } from "../project/wheels.ts";
import type { BindLabProject, BindLabResult } from "./bindlab.d.ts";
import { withReadersEdits, writeEdits } from "./edits.ts";
import { canRunAlone, needsLesson } from "./over-lesson.ts";
import type { Commands, Look } from "./protocol.ts";

const projectSchema = v.object({
  files: v.record(v.string(), v.union([v.string(), v.instance(Uint8Array)])),
});

function filesOf(project: unknown): Files {
  if (!v.is(projectSchema, project)) {
    throw new ProjectError('load() takes { files: { "name": contents } }, each a string or a Uint8Array.');
  }
  return new Map(
    Object.entries(project.files).map(([path, content]) => [
      path,
      typeof content === "string" ? encodeText(content) : content,
    ]),
  );
}

/** A project as the embedding page gave it, before any edit. */
interface Opened {
  files: Files;
  /** Set if the files are just this lesson's. */
  lesson?: string;
  /** The inline files, if they lie over a lesson. */
  snippet?: string[];
}

/** The embed's state, and the commands that the embedding page can give it. */
export class Embed implements Commands {
  readonly look = signal<Look>({ theme: null, readOnly: false });
  /** Why the last project could not be opened. */
  readonly failure = signal<string | undefined>(undefined);
  readonly opened = signal<Opened>({ files: new Map() });
  readonly edits = computed(() => writeEdits(this.opened.value.files, this.studio.workspace.files.value));
  private editsToRestore: unknown;
  private opening: Promise<unknown> = Promise.resolve();
  private requests = 0;
  private stops = 0;
  private wantsLesson = false;

  /** Nothing if there is no project, or it is too big for a link. */
  readonly playgroundLink = computed(() => {
    const { workspace, demo } = this.studio;
    const { lesson } = this.opened.value;
    if (workspace.files.value.size === 0) return undefined;
    if (lesson !== undefined && !this.edits.value) return lessonLink(lesson);
    try {
      return shareLink(workspace.files.value, demo.wheel.value);
    } catch {
      return undefined;
    }
  });

  constructor(private readonly studio: Studio) {}

  connect(onHeight: (pixels: number) => void): void {
    const report = () => onHeight(Math.ceil(document.body.getBoundingClientRect().height));
    new ResizeObserver(report).observe(document.body);
  }

  keepEdits(kept: unknown, onEdits: (edits: string) => void): void {
    this.editsToRestore = kept;
    // Until there is an edit, those that were kept may be for a project that has yet to be opened.
    let hasEdited = false;
    this.edits.subscribe((edits) => {
      hasEdited ||= edits !== "";
      if (!hasEdited) return;
      this.editsToRestore = undefined;
      onEdits(edits);
    });
  }

  configure(look: Look): void {
    this.look.value = look;
  }

  /** A library's name stands for the first of its examples, unless a lesson has that name. */
  openLesson(name: string, project?: BindLabProject, wins = "inline"): Promise<void> {
    const { lessons } = this.studio;
    const lesson =
      (lessons.find((each) => each.name === name) ?? lessonsOf(canonicalName(name), lessons)[0])?.name ??
      name;
    const read = async (): Promise<Opened> => {
      const inline = project && filesOf(project);
      const alone = inline && wins === "inline" && canRunAlone(inline) ? { files: inline } : undefined;
      let files: Files;
      try {
        files = await this.studio.readLesson(lesson);
      } catch (error) {
        if (alone) return alone;
        throw error;
      }
      if (!inline || !needsLesson(inline, files)) return alone ?? { files, lesson };
      return { files: new Map([...files, ...inline]), snippet: [...inline.keys()] };
    };
    return this.open(read, true);
  }

  load(project: BindLabProject): Promise<void> {
    return this.open(async () => ({ files: filesOf(project) }));
  }

  open(read: () => Promise<Opened>, wantsLesson = false): Promise<void> {
    const request = ++this.requests;
    this.wantsLesson = wantsLesson;
    const done = (async () => {
      const opened = await read();
      if (request !== this.requests) return;
      const [first] = opened.snippet ?? [];
      batch(() => {
        this.studio.open(withReadersEdits(opened.files, this.editsToRestore) ?? opened.files);
        if (first !== undefined) this.studio.workspace.select(first);
        this.opened.value = opened;
        this.failure.value = undefined;
      });
    })();
    this.opening = done.catch((error: unknown) => {
      if (request === this.requests) this.failure.value = messageOf(error);
    });
    return done;
  }

  /** Takes back the reader's edits. */
  reset(): void {
    const { workspace, messages } = this.studio;
    const texts = [...this.opened.value.files].filter(([path]) => !isBroughtWheel(path));
    const undo = workspace.add(new Map(texts));
    const files = workspace.files.value;
    // After a further edit, this undo would have to add a file. The editor's own undo still works.
    const message = { text: "Your edits were taken back.", action: { label: "Undo", perform: undo } };
    showWhile(messages, () => (workspace.files.value === files ? [message] : []));
  }

  async run(): Promise<BindLabResult> {
    const { stops } = this;
    await this.opening;
    if (stops !== this.stops) return { status: "stopped", stdout: "", stderr: "" };
    // After a refused `load`, whose caller was told, the project that is still shown can run.
    const lacksProject = this.wantsLesson || this.studio.workspace.files.value.size === 0;
    if (this.failure.value && lacksProject) throw new Error(this.failure.value);
    const { status = "stopped", printed, crashes } = await this.studio.run("script", "program");
    return {
      status,
      stdout: printed.stdout,
      stderr: printed.stderr + crashes.value.map(formatCrash).join(""),
    };
  }

  stop(): void {
    this.stops++;
    this.studio.stop();
  }
}
