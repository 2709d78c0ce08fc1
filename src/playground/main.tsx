import "./styles/playground.css";
import { effect, signal } from "@preact/signals";
import { render } from "preact";
import { Assets } from "./host/assets.ts";
import { createStudio } from "./host/create-studio.ts";
import { withJournal } from "./host/journal.ts";
import { prepareForOffline } from "./host/offline.ts";
import { PYODIDE_FILES } from "./host/python-files.ts";
import { readManifest, sitePath } from "./host/site.ts";
import { watchOffline } from "./host/stored-needs.ts";
import { Library } from "./model/library.ts";
import { openStore } from "./model/persist.ts";
import type { Studio } from "./model/studio.ts";
import { Navigation } from "./navigation.ts";
import { App } from "./views/app.tsx";
import { PageContext, PlaygroundContext } from "./views/context.ts";
import { followWatchedFolder } from "./watched-folder.ts";

const OFFLINE_DELAY_MS = 2000;

/** Resolves once no run is waiting for a download or for its interpreter. */
async function runHasBegun({ runner }: Studio): Promise<void> {
  let stop = () => {};
  await new Promise<void>((resolve) => {
    stop = effect(() => {
      const phase = runner.current.value?.state.value.phase;
      if (phase !== "building" && phase !== "starting") resolve();
    });
  });
  stop();
}

async function start(): Promise<void> {
  const site = readManifest();
  const assets = new Assets();
  const studio = createStudio(site, assets);
  studio.lab.prepare();
  studio.demo.loadSources();

  const tabs = new BroadcastChannel("bindlab workspaces");
  const pageIsStored = signal(false);
  const worksOffline = watchOffline(site, assets, studio, pageIsStored);
  async function recover(): Promise<void> {
    pageIsStored.value = false;
    const lost = await library.recover();
    if (lost === 0) return;
    const text = `The browser has cleared this site's storage, and with it ${lost} saved ${lost === 1 ? "workspace" : "workspaces"}. The open project is kept.`;
    studio.messages.show({ text, isError: true });
  }
  const store = await withJournal(openStore(() => studio.messages.attempt(recover)));
  const library = new Library(store, studio, () => tabs.postMessage(null), sitePath());
  const refresh = () => library.refresh().catch(() => {});
  tabs.onmessage = refresh;
  // A tab in the background may have been frozen, and have missed a message.
  document.addEventListener("visibilitychange", refresh);
  addEventListener("beforeunload", (event) => library.saver.unsaved.value.size > 0 && event.preventDefault());
  await studio.messages.attempt(() => library.refresh());

  const navigation = new Navigation(site, studio, library);
  await navigation.start();
  const app = document.getElementById("app") as HTMLElement;
  app.replaceChildren();
  render(
    <PageContext.Provider value={{ site, assets, studio }}>
      <PlaygroundContext.Provider value={{ library, navigation, worksOffline, sought: signal(undefined) }}>
        <App />
      </PlaygroundContext.Provider>
    </PageContext.Provider>,
    app,
  );
  if (site.watched) void followWatchedFolder(site.watched, studio, library);

  // However slow the line, nothing else shares it with what the first output needs.
  await runHasBegun(studio);
  await Promise.allSettled(PYODIDE_FILES.map((part) => assets.fetch(site.parts[part], { quietly: true })));
  await new Promise((resolve) => setTimeout(resolve, OFFLINE_DELAY_MS));
  // Where storage is denied or the page is not secure, this fails.
  pageIsStored.value = await prepareForOffline(site, assets, () => runHasBegun(studio)).catch(() => false);
}

void start();
