/** Keeps the page in step with a folder that `bindlab serve --watch` follows. */

import { effect, untracked } from "@preact/signals";
import type { WatchedFolder } from "../lab/site-manifest.ts";
import { siteUrl } from "./host/site.ts";
import type { Library } from "./model/library.ts";
import type { Mode } from "./model/run.ts";
import { showWhile } from "./model/standing-messages.ts";
import type { Studio } from "./model/studio.ts";

const POLL_MS = 400;
const RESUMED_KEY = "bindlab watched folder";

/** What the page was showing before it was loaded again. */
interface Resumed {
  mode?: Mode;
  shown: (string | undefined)[];
}

async function untilRevised({ revision, revisionPath }: WatchedFolder): Promise<void> {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    if (document.hidden) continue;
    const response = await fetch(siteUrl(revisionPath)).catch(() => undefined);
    if (response?.ok && (await response.text().catch(() => revision)) !== revision) return;
  }
}

function reload({ workspace, runner }: Studio): void {
  const shown = [workspace.shown("cpp"), workspace.shown("python"), workspace.lastSelected.value];
  try {
    sessionStorage.setItem(
      RESUMED_KEY,
      JSON.stringify({ mode: runner.current.value?.mode, shown } satisfies Resumed),
    );
  } finally {
    location.reload();
  }
}

function resume(studio: Studio): void {
  const { mode, shown }: Resumed = JSON.parse(sessionStorage.getItem(RESUMED_KEY) ?? '{ "shown": [] }');
  sessionStorage.removeItem(RESUMED_KEY);
  for (const path of shown) if (path && studio.workspace.read(path)) studio.workspace.select(path);
  if (mode) void studio.run(mode, "page");
}

/** The folder is loaded again and run as it last was. A copy that was edited in the page is never replaced. */
export async function followWatchedFolder(
  folder: WatchedFolder,
  studio: Studio,
  library: Library,
): Promise<void> {
  await studio.messages.attempt(() => resume(studio));
  await untilRevised(folder);
  effect(() => {
    const { value: origin } = library.origin;
    if (origin?.kind === "lesson" && folder.lessons.includes(origin.name)) untracked(() => reload(studio));
  });
  showWhile(studio.messages, () => {
    const { lessonName: lesson = "", openId } = library;
    if (openId === undefined || !folder.lessons.includes(lesson)) return [];
    const perform = () => location.assign(`?${new URLSearchParams({ lesson })}`);
    const text = "The folder has changed on disk. Your copy stays as it is.";
    return [{ text, action: { label: "Open the folder", perform } }];
  });
}
