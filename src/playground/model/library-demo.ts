import { batch, computed, effect, signal } from "@preact/signals";
import { type Files, isSource, PROJECT_ROOT, sortedByPath } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import type { Prebuilt } from "../../lab/site-manifest.ts";
import { compareVersions } from "../../packages/version.ts";
import { namedBy } from "../../packages/wheel-info.ts";
import { modulesIn } from "../../project/find-modules.ts";
import { buildNameOf, type DemoWheel, demoWheelIn, type LibraryLesson, lessonsOf } from "./demo-wheel.ts";
import type { Message, Messages } from "./messages.ts";
import { openPrebuilt, type Shipped } from "./prebuilt.ts";
import { showWhile } from "./standing-messages.ts";
import type { Workspace } from "./workspace.ts";

/** The bindings come first, and then the other sources, so that the pane opens on what a visitor can call. */
function inReadingOrder(sources: Files): Files {
  const declaring = modulesIn(sources).map(({ source }) => source);
  const rank = (path: string) => (declaring.includes(path) ? 0 : isSource(path) ? 1 : 2);
  const ordered = sortedByPath(sources).sort(([a], [b]) => rank(a) - rank(b));
  return new Map(ordered.map(([path, bytes]) => [`${PROJECT_ROOT}/${path}`, bytes]));
}

/** What the open project has of a library: its wheel, its published sources, and the way to its newest build. */
export class LibraryDemo {
  private last: DemoWheel | undefined;
  private opened: { generation: number; bytes: Uint8Array | undefined } | undefined;
  private readonly reminders = signal(0);
  private readonly failedToLoad = signal<Prebuilt | undefined>(undefined);

  /** Changes only when the wheel does. */
  readonly wheel = computed(() => {
    const found = demoWheelIn(this.workspace.files.value, this.shipped.lessons);
    if (found?.bytes !== this.last?.bytes || found?.path !== this.last?.path) this.last = found;
    return this.last;
  });

  /** The wheel, unless the project has a module of its own, which then is its subject. */
  readonly subject = computed(() => {
    const project = this.workspace.project.value;
    return project instanceof ProjectError || project.modules.length > 0 ? undefined : this.wheel.value;
  });

  /** The site's build that has this wheel's sources. Those of another build would show the wrong lines. */
  readonly withSources = computed(() => {
    const { value: wheel } = this.wheel;
    const prebuilt = wheel?.isPublished ? wheel.lesson?.prebuilt : undefined;
    return prebuilt?.hasSources && prebuilt !== this.failedToLoad.value ? prebuilt : undefined;
  });

  constructor(
    private readonly shipped: Shipped,
    private readonly workspace: Workspace,
    private readonly messages: Messages,
  ) {
    showWhile(messages, () => {
      const [wheel, generation] = [this.wheel.value, workspace.generation.value];
      this.reminders.value;
      if (this.opened?.generation !== generation) this.opened = { generation, bytes: wheel?.bytes };
      return wheel?.lesson && !wheel.isPublished ? [this.offerFor(wheel, wheel.lesson)] : [];
    });
  }

  /** Makes the offer of the site's build again, in case it was dismissed. */
  remind(): void {
    this.reminders.value++;
  }

  /** Completes the files of a link that names a build of a library. The site keeps only its newest. */
  async completeLink(files: Files, query: URLSearchParams): Promise<Files> {
    const build = query.get("library");
    if (build === null) return files;
    const [name = ""] = build.split(".");
    const libraries = lessonsOf(name, this.shipped.lessons).map(({ library }) => library);
    const same = libraries.find(({ path, wheel }) => buildNameOf(path, wheel.digest) === build);
    const library = same ?? libraries[0];
    if (!same) {
      const text = library
        ? `This link was made with an earlier build of ${name}, which the site no longer has. It now uses the new build.`
        : `This link needs the library ${name}, which this site does not have. Add its wheel to run it.`;
      this.messages.show({ text, isError: true });
    }
    return library ? new Map(files).set(library.path, await this.shipped.read(library.wheel)) : files;
  }

  /** Keeps the workspace supplied with the library's sources. An embed does without, since it downloads nothing unasked. */
  loadSources(): void {
    effect(() => {
      const prebuilt = this.withSources.value;
      let isWanted = true;
      this.workspace.librarySources.value = new Map();
      const load = async (from: Prebuilt) => {
        const { build } = await openPrebuilt(from, this.shipped.read);
        if (isWanted) this.workspace.librarySources.value = inReadingOrder(build.sources);
      };
      // A run needs the same download, and says why it fails.
      if (prebuilt)
        load(prebuilt).catch(() => {
          this.failedToLoad.value = prebuilt;
        });
      return () => {
        isWanted = false;
      };
    });
  }

  private offerFor(wheel: DemoWheel, { library }: LibraryLesson): Message {
    const { name, version, bytes } = wheel;
    const published = namedBy(library.path).version;
    // Nothing in a wheel orders two builds of one version. One that the visitor has just added may well be newer.
    const isEarlier = bytes === this.opened?.bytes && compareVersions(version, published) <= 0;
    const detail = version === published ? "" : ` It has ${version}, and the site has ${published}.`;
    const perform = async () => this.replace(wheel, library.path, await this.shipped.read(library.wheel));
    return isEarlier
      ? {
          text: `This copy uses an earlier build of ${name}${detail ? "." : ", or one from elsewhere."}${detail}`,
          action: { label: "Use the new build", perform },
        }
      : {
          text: `This copy uses another build of ${name} than the site's.${detail}`,
          action: { label: "Use the site's build", perform },
        };
  }

  private replace(wheel: DemoWheel, path: string, bytes: Uint8Array): void {
    const { workspace } = this;
    if (this.wheel.peek() !== wheel) return;
    const undos = batch(() => [workspace.remove(wheel.path), workspace.add(new Map([[path, bytes]]))]);
    const undo = () => batch(() => undos.toReversed().forEach((step) => void step()));
    const done = {
      text: `Now using the site's build of ${wheel.name}.`,
      action: { label: "Undo", perform: undo },
    };
    const generation = workspace.generation.peek();
    showWhile(this.messages, () => (workspace.generation.value === generation ? [done] : []));
  }
}
