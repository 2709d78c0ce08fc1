import { batch, computed, effect, signal, untracked } from "@preact/signals";
import { type Files, sameBytes } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import { withRecorded } from "../../project/pins.ts";
import { BUILT_IN } from "../../project/releases.ts";
import { type Entry, type Store, WORKSPACE_FORMAT } from "./persist.ts";
import { changesBetween, Saver } from "./saver.ts";
import type { Undo, Workspace } from "./workspace.ts";

/** Where the open project came from. A lesson or a link becomes a saved workspace at its first edit. */
export type Origin =
  | { kind: "lesson"; name: string }
  | { kind: "link" }
  | { kind: "saved"; id: string }
  /** Another tab has deleted it. It stays open here, and the next edit saves all of it anew. */
  | { kind: "deleted"; id: string };

export const copyNameOf = (lesson: string): string => `My ${lesson}`;

const sameFolders = (a: readonly string[], b: readonly string[]): boolean => a.join("\n") === b.join("\n");

export interface Desk {
  workspace: Workspace;
  open(files: Files): void;
}

const newId = (): string =>
  [...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join("");

/** The saved workspaces, and the saving of the open one. Tabs save file by file and follow each other. */
export class Library {
  readonly origin = signal<Origin | undefined>(undefined);
  readonly name = signal("");
  private readonly stored = signal<readonly Entry[]>([]);
  readonly saver: Saver;
  /** The open project as storage has it, or as it was opened. */
  private baseline: Files = new Map();
  private baselineFolders: readonly string[] = [];
  private beginning: Pick<Entry, "site" | "lesson"> = {};
  private writes = 0;

  readonly entries = computed(() => {
    const unsaved = [...this.saver.unsaved.value.values()].map(({ entry }) => entry);
    const byId = new Map([...this.stored.value, ...unsaved].map((entry) => [entry.id, entry]));
    return [...byId.values()].sort((a, b) => b.modified - a.modified);
  });

  /** `announce` tells other tabs to call `refresh`. `sitePath` tells this site from others on its origin. */
  constructor(
    private readonly store: Store,
    private readonly desk: Desk,
    private readonly announce: () => void,
    private readonly sitePath = "/",
  ) {
    this.saver = new Saver(store);
    effect(() => {
      const [files, folders] = [desk.workspace.files.value, desk.workspace.emptyFolders.value];
      untracked(() => {
        const isEdited =
          changesBetween(this.baseline, files).size > 0 || !sameFolders(this.baselineFolders, folders);
        if (isEdited) this.save();
      });
    });
  }

  get openId(): string | undefined {
    const { value: origin } = this.origin;
    return origin?.kind === "saved" ? origin.id : undefined;
  }

  /** The lesson of this site that the open project is, or began as. */
  get lessonName(): string | undefined {
    return this.origin.value && this.beginning.site === this.sitePath ? this.beginning.lesson : undefined;
  }

  /** Those that began on this site, newest first. An entry that names no site may have. */
  get ownEntries(): Entry[] {
    return this.entries.value.filter(({ site = this.sitePath }) => site === this.sitePath);
  }

  /** The workspaces that began as edits of a lesson. An entry that names no lesson is known by its own name. */
  copiesOf(name: string): Entry[] {
    return this.ownEntries.filter(
      (entry) => entry.lesson === name || (!entry.lesson && entry.name === copyNameOf(name)),
    );
  }

  open(origin: Origin, name: string, files: Files, entry: Partial<Entry> = {}): void {
    const { folders = [], site = this.sitePath, lesson } = entry;
    batch(() => {
      this.desk.open(files);
      this.baseline = files;
      this.desk.workspace.emptyFolders.value = this.baselineFolders = folders;
      this.beginning = { site, lesson: origin.kind === "lesson" ? origin.name : lesson };
      this.origin.value = origin;
      this.name.value = name;
    });
  }

  async read(id: string): Promise<{ entry: Entry; files: Files }> {
    const unsaved = this.saver.unsaved.value.get(id);
    if (unsaved) return unsaved;
    const entry = (await this.store.list()).find((candidate) => candidate.id === id);
    if (!entry)
      throw new ProjectError("That workspace is not saved in this browser. To send a project, use Share.");
    if (entry.format > WORKSPACE_FORMAT) {
      throw new ProjectError(
        `"${entry.name}" was saved by a newer bindlab, and is left as it is. Reload to get the newest.`,
      );
    }
    return { entry, files: await this.store.read(id) };
  }

  /** If the built-in releases have changed since it was saved, it names its own from now on. */
  openSaved(entry: Entry, files: Files): void {
    this.open({ kind: "saved", id: entry.id }, entry.name, files, entry);
    this.desk.workspace.files.value = withRecorded(files, entry.releases);
  }

  /** Saves files as a new workspace and opens it. */
  create(name: string, files: Files, folders?: readonly string[]): void {
    const id = newId();
    this.open({ kind: "saved", id }, this.freeName(name), files, { folders });
    this.write(this.entryFor(id, this.name.value), new Map(), files);
  }

  async rename(id: string, name: string): Promise<void> {
    if (!name.trim()) throw new ProjectError("A workspace needs a name.");
    const { entry, files } = await this.read(id);
    if (id === this.openId) this.name.value = name.trim();
    await this.write({ ...entry, name: name.trim() }, files, id === this.openId ? this.baseline : files);
  }

  async remove(id: string): Promise<Undo> {
    const { entry, files } = await this.read(id);
    await this.store.remove(id);
    if (id === this.openId) this.origin.value = { kind: "link" };
    this.saver.forget(id);
    this.announce();
    await this.refresh();
    return () => void this.write(entry, new Map(), files);
  }

  /** After storage was cleared: saves all of the open workspace again. Gives how many others are gone. */
  async recover(): Promise<number> {
    const before = this.entries.value;
    // Where a newer version has taken the storage over, this throws.
    await this.store.list();
    const { openId } = this;
    if (openId) await this.write(this.entryFor(openId, this.name.value), new Map(), this.baseline);
    await this.refresh();
    return before.filter(({ id }) => !this.entries.value.some((entry) => entry.id === id)).length;
  }

  /** Takes in what other tabs have saved. */
  async refresh(): Promise<void> {
    const { writes } = this;
    const origin = this.origin.value;
    const id = origin && "id" in origin ? origin.id : undefined;
    const entries = await this.store.list();
    const entry = entries.find((candidate) => candidate.id === id);
    const files = entry?.format === WORKSPACE_FORMAT ? await this.store.read(entry.id) : undefined;
    // What was read is older than an edit made since.
    if (writes !== this.writes || origin !== this.origin.value) return this.refresh();
    batch(() => {
      this.stored.value = entries;
      if (id === undefined || this.saver.unsaved.value.has(id)) return;
      if (entry && files) this.follow(entry, files);
      else if (entry) this.origin.value = { kind: "link" };
      else if (origin?.kind === "saved") this.origin.value = { kind: "deleted", id };
    });
  }

  private follow(entry: Entry, files: Files): void {
    const { id, name, folders = [] } = entry;
    const { workspace } = this.desk;
    if (id !== this.openId) this.origin.value = { kind: "saved", id };
    this.name.value = name;
    if (!sameFolders(this.baselineFolders, folders))
      workspace.emptyFolders.value = this.baselineFolders = folders;
    if (changesBetween(this.baseline, files).size === 0) return;
    const known = this.baseline;
    this.baseline = new Map(
      [...files].map(([path, bytes]) => [
        path,
        (sameBytes(known.get(path), bytes) && known.get(path)) || bytes,
      ]),
    );
    workspace.takeFromOtherTab(this.baseline);
  }

  /** Saves the open project. One that is not a workspace becomes one. */
  save(): void {
    const { value: origin } = this.origin;
    if (!origin) return;
    const { openId } = this;
    const files = this.desk.workspace.files.value;
    this.baselineFolders = this.desk.workspace.emptyFolders.value;
    const before = openId ? this.baseline : new Map();
    const entry = openId
      ? this.entryFor(openId, this.name.value)
      : this.entryFor("id" in origin ? origin.id : newId(), this.freeName(this.name.value));
    this.baseline = files;
    this.write(entry, before, files);
    if (openId) return;
    this.origin.value = { kind: "saved", id: entry.id };
    this.name.value = entry.name;
  }

  private async write(entry: Entry, before: Files, files: Files): Promise<void> {
    this.writes++;
    this.stored.value = [entry, ...this.stored.value.filter(({ id }) => id !== entry.id)];
    await this.saver.save(entry, before, files);
    this.announce();
  }

  private entryFor(id: string, name: string): Entry {
    const { baselineFolders: folders, beginning } = this;
    return {
      id,
      format: WORKSPACE_FORMAT,
      name,
      modified: Date.now(),
      releases: BUILT_IN,
      folders,
      ...beginning,
    };
  }

  private freeName(wanted: string): string {
    const taken = new Set(this.entries.value.map(({ name }) => name));
    let name = wanted;
    for (let copy = 2; taken.has(name); copy++) name = `${wanted} ${copy}`;
    return name;
  }
}
