import "./styles/playground.css";
import { signal } from "@preact/signals";
import { render } from "preact";
import { Assets } from "./host/assets.ts";
import { createStudio } from "./host/create-studio.ts";
import { withJournal } from "./host/journal.ts";
import { prepareForOffline } from "./host/offline.ts";
import { readManifest } from "./host/site.ts";
import { Library } from "./model/library.ts";
import { openStore } from "./model/persist.ts";
import { Navigation } from "./navigation.ts";
import { App } from "./views/app.tsx";
import { PageContext, PlaygroundContext } from "./views/context.ts";

const OFFLINE_DELAY_MS = 3000;

async function start(): Promise<void> {
  const site = readManifest();
  const assets = new Assets();
  const studio = createStudio(site, assets);
  studio.lab.prepare();

  const tabs = new BroadcastChannel("bindlab workspaces");
  const library = new Library(await withJournal(await openStore()), studio, () => tabs.postMessage(null));
  const refresh = () => library.refresh().catch(() => {});
  tabs.onmessage = refresh;
  // A tab in the background may have been frozen, and have missed a message.
  document.addEventListener("visibilitychange", refresh);
  addEventListener("beforeunload", (event) => library.saver.unsaved.value.size > 0 && event.preventDefault());
  await refresh();

  const navigation = new Navigation(site, studio, library);
  await navigation.start();
  const worksOffline = signal(false);
  const app = document.getElementById("app") as HTMLElement;
  app.replaceChildren();
  render(
    <PageContext.Provider value={{ site, assets, studio }}>
      <PlaygroundContext.Provider value={{ library, navigation, worksOffline }}>
        <App />
      </PlaygroundContext.Provider>
    </PageContext.Provider>,
    app,
  );

  // Where storage is denied or the page is not secure, this fails.
  await new Promise((resolve) => setTimeout(resolve, OFFLINE_DELAY_MS));
  worksOffline.value = await prepareForOffline(site, assets).catch(() => false);
}

void start();
