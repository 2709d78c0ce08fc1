import { effect, untracked } from "@preact/signals";
import type { Files } from "../base/files.ts";
import { fromFragment } from "../exchange/share-link.ts";
import type { SiteManifest } from "../lab/site-manifest.ts";
import { SCRIPT } from "../project/file-roles.ts";
import { copyNameOf, type Library, type Origin } from "./model/library.ts";
import type { Message } from "./model/messages.ts";
import { showWhile } from "./model/standing-messages.ts";
import type { Studio } from "./model/studio.ts";
import type { Undo } from "./model/workspace.ts";

const queryOf = (origin: Origin): string | undefined =>
  origin.kind === "link"
    ? undefined
    : `?${new URLSearchParams("id" in origin ? { workspace: origin.id } : { lesson: origin.name })}`;

/** Keeps the address bar and the open project in step. */
export class Navigation {
  private requests = 0;
  /** An address that could not be opened stays, so that a reload tries it again. */
  private isFallingBack = false;

  constructor(
    private readonly site: SiteManifest,
    private readonly studio: Studio,
    private readonly library: Library,
  ) {}

  async start(): Promise<void> {
    effect(() => {
      const { value: origin } = this.library.origin;
      const query = origin && queryOf(origin);
      // A served folder keeps the bare address, which always opens it.
      const isServed =
        origin?.kind === "lesson" && this.isServedFolder(origin.name) && !location.search && !location.hash;
      if (query && !isServed && !this.isFallingBack) history.replaceState(null, "", query);
    });
    showWhile(this.studio.messages, () => this.noticesOn(this.library.origin.value));
    // This also fires when a link that differs only in its fragment is pasted into the address bar.
    addEventListener("popstate", () => this.studio.messages.attempt(() => this.follow()));
    if (!(await this.studio.messages.attempt(() => this.follow()))) {
      this.isFallingBack = true;
      await this.studio.messages.attempt(() => this.openLesson(this.site.lessons[0]?.name ?? ""));
      this.isFallingBack = false;
    }
  }

  isServedFolder(lesson: string): boolean {
    return this.site.servesFolder && lesson === this.site.lessons[0]?.name;
  }

  /** Gives whether that is now open. */
  async go(origin: Origin): Promise<boolean> {
    const before = location.href;
    history.pushState(null, "", queryOf(origin));
    if (!(await this.studio.messages.attempt(() => this.follow()))) history.replaceState(null, "", before);
    const { value: open } = this.library.origin;
    return !!open && queryOf(open) === queryOf(origin);
  }

  /** Ties an undo to the open workspace, to which it returns first if the user has left. */
  inThisWorkspace(undo: Undo): () => Promise<void> {
    const id = this.library.openId;
    return async () => {
      if (id !== undefined && id !== this.library.openId) await this.go({ kind: "saved", id });
      if (id === this.library.openId) undo();
    };
  }

  create(name: string, files: Files, folders?: readonly string[]): void {
    this.requests++;
    history.pushState(null, "");
    this.library.create(name, files, folders);
  }

  private noticesOn(origin: Origin | undefined): Message[] {
    const { library } = this;
    if (origin?.kind === "deleted") {
      const text = `The workspace ${library.name.peek()} was deleted in another tab. Its files last until you leave it.`;
      return [{ text, action: { label: "Keep it", perform: () => library.save() } }];
    }
    const [copy] = origin?.kind === "lesson" ? untracked(() => library.copiesOf(origin.name)) : [];
    if (!copy) return [];
    const text = `This is the original. Your edits are in the workspace ${copy.name}.`;
    return [
      { text, action: { label: "Open my copy", perform: () => this.go({ kind: "saved", id: copy.id }) } },
    ];
  }

  private async follow(): Promise<void> {
    const query = new URLSearchParams(location.search);
    const shared = fromFragment(location.hash);
    const lesson = query.get("lesson");
    const recent = this.site.servesFolder ? undefined : this.library.ownEntries[0]?.id;
    const id = query.get("workspace") ?? (lesson === null ? recent : undefined);
    if (shared) await this.openShared(shared, query);
    else if (id === undefined) await this.openLesson(lesson ?? this.site.lessons[0]?.name ?? "");
    else await this.openSaved(id);
  }

  private async openShared(linked: Files, query: URLSearchParams): Promise<void> {
    const request = ++this.requests;
    const files = await this.studio.demo.completeLink(linked, query);
    if (request !== this.requests) return;
    this.library.open({ kind: "link" }, "Shared project", files);
    const { projectName } = this.studio;
    if (projectName) this.library.name.value = `${projectName} (shared)`;
  }

  private async openSaved(id: string): Promise<void> {
    const request = ++this.requests;
    const { entry, files } = await this.library.read(id);
    if (request === this.requests) this.library.openSaved(entry, files);
  }

  private async openLesson(name: string): Promise<void> {
    const request = ++this.requests;
    const files = await this.studio.readLesson(name);
    if (request !== this.requests) return;
    const lesson = this.site.lessons.find((candidate) => candidate.name === name);
    this.library.open({ kind: "lesson", name }, copyNameOf(name), files);
    // A lesson is the site's own code, and its output is half of it.
    if ((lesson?.prebuilt || lesson?.buildPath) && !this.isServedFolder(name) && files.has(SCRIPT))
      void this.studio.run("script", "page");
  }
}
