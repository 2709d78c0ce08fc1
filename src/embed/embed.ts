import { batch, computed, effect, signal } from "@preact/signals";
import * as v from "valibot";
import type { Files } from "../base/files.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { encodeText } from "../base/text.ts";
import { formatCrash } from "../lab/crash-report.ts";
import { lessonLink, shareLink } from "../playground/host/links.ts";
import type { Studio } from "../playground/model/studio.ts";
import type { BindLabProject, BindLabResult } from "./bindlab.d.ts";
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

/** The embed's state, and the commands that the embedding page can give it. */
export class Embed implements Commands {
  readonly look = signal<Look>({ theme: null, readOnly: false });
  /** Why the last project could not be opened. */
  readonly failure = signal<string | undefined>(undefined);
  private readonly lesson = signal<{ name: string; files: Files } | undefined>(undefined);
  private opening: Promise<unknown> = Promise.resolve();
  private requests = 0;
  private stops = 0;
  private wantsLesson = false;

  /** Nothing if the project is too big for a link. */
  readonly playgroundLink = computed(() => {
    const files = this.studio.workspace.files.value;
    const { value: lesson } = this.lesson;
    try {
      return lesson?.files === files ? lessonLink(lesson.name) : shareLink(files);
    } catch {
      return undefined;
    }
  });

  constructor(private readonly studio: Studio) {}

  connect(...[onHeight, onProject]: Parameters<Commands["connect"]>): void {
    const report = () => onHeight(Math.ceil(document.body.getBoundingClientRect().height));
    new ResizeObserver(report).observe(document.body);
    effect(() => {
      const files = this.studio.workspace.files.value;
      if (files.size > 0)
        onProject(files === this.lesson.value?.files ? undefined : { files: Object.fromEntries(files) });
    });
  }

  configure(look: Look): void {
    this.look.value = look;
  }

  openLesson(name: string): Promise<void> {
    return this.open(() => this.studio.readLesson(name), name);
  }

  load(project: BindLabProject): Promise<void> {
    return this.open(() => filesOf(project));
  }

  open(read: () => Files | Promise<Files>, lesson?: string): Promise<void> {
    const request = ++this.requests;
    this.wantsLesson = lesson !== undefined;
    const opened = (async () => {
      const files = await read();
      if (request !== this.requests) return;
      batch(() => {
        this.studio.open(files);
        this.lesson.value = lesson === undefined ? undefined : { name: lesson, files };
        this.failure.value = undefined;
      });
    })();
    this.opening = opened.catch((error: unknown) => {
      if (request === this.requests) this.failure.value = messageOf(error);
    });
    return opened;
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
