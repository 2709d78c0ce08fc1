import { computed, signal } from "@preact/signals";
import { ProjectError } from "../../base/problem.ts";
import type { SiteRelease } from "../../lab/site-manifest.ts";
import { inOrder, nearestFirst, type Obstacles } from "../../packages/releases.ts";
import { withPins } from "../../project/pins.ts";
import { BUILT_IN, isCheckout, type Library, type Pins, pinsIn, releasesOf } from "../../project/releases.ts";
import type { Message, Messages } from "./messages.ts";
import { showWhile } from "./standing-messages.ts";
import type { Workspace } from "./workspace.ts";

const versionsIn = (shipped: readonly SiteRelease[], library: Library): string[] =>
  inOrder([BUILT_IN[library], ...shipped.flatMap((each) => (each.library === library ? each.version : []))]);

/** What to say of a release that a site does not have. */
export function lackOf(
  shipped: readonly SiteRelease[],
  library: Library,
  wanted: string,
): { text: string; nearest: string } {
  if (isCheckout(wanted)) {
    const text = `This project asks for a checkout of ${library}, which only the terminal can use.`;
    return { text, nearest: BUILT_IN[library] };
  }
  const [nearest = BUILT_IN[library]] = nearestFirst(wanted, versionsIn(shipped, library));
  return {
    text: `This project asks for ${library} ${wanted}, which this site does not have. The nearest that it has is ${nearest}.`,
    nearest,
  };
}

export interface ReleaseShelf {
  releases: readonly SiteRelease[];
  /** It never rejects. */
  obstaclesOf(library: Library): Promise<Obstacles>;
}

/** The releases that the site has, and the open project's choice among them. */
export class ReleaseChoice {
  /** Of the libraries that the project uses. */
  readonly chosen = computed((): Pins => {
    const project = this.workspace.project.value;
    return project instanceof ProjectError ? releasesOf(this.workspace.files.value, {}) : project.releases;
  });

  /** Those of them that the site has several releases of. */
  readonly comparable = computed(() =>
    pinsIn(this.chosen.value).flatMap(([library]) => (this.versionsOf(library).length > 1 ? library : [])),
  );

  /** As of the last `check` of each library. */
  readonly obstacles = signal<Partial<Record<Library, Obstacles>>>({});

  constructor(
    private readonly shelf: ReleaseShelf,
    private readonly workspace: Workspace,
    messages: Messages,
  ) {
    const lacking = computed(() =>
      JSON.stringify(
        pinsIn(this.chosen.value).filter(([library, wanted]) => !this.versionsOf(library).includes(wanted)),
      ),
    );
    showWhile(messages, () =>
      (JSON.parse(lacking.value) as [Library, string][]).map((pin) => this.offerFor(...pin)),
    );
  }

  /** Oldest first. */
  versionsOf(library: Library): string[] {
    return versionsIn(this.shelf.releases, library);
  }

  /** Finds out which of them can be had now. */
  async check(library: Library): Promise<void> {
    const found = await this.shelf.obstaclesOf(library);
    this.obstacles.value = { ...this.obstacles.value, [library]: found };
  }

  choose(library: Library, version: string): void {
    this.workspace.files.value = withPins(this.workspace.files.value, { [library]: version });
  }

  private offerFor(library: Library, wanted: string): Message {
    const { text, nearest } = lackOf(this.shelf.releases, library, wanted);
    return { text, action: { label: `Use ${nearest}`, perform: () => this.choose(library, nearest) } };
  }
}
