import "./embed.css";
import { effect } from "@preact/signals";
import { expose } from "comlink";
import { render } from "preact";
import { fromFragment } from "../exchange/share-link.ts";
import { Assets } from "../playground/host/assets.ts";
import { createStudio } from "../playground/host/create-studio.ts";
import { readManifest } from "../playground/host/site.ts";
import { PageContext } from "../playground/views/context.ts";
import { Embed } from "./embed.ts";
import { CONNECT } from "./protocol.ts";
import { EmbedView } from "./view.tsx";

const IDLE_MS = 60_000;

const site = readManifest();
const assets = new Assets();
const studio = createStudio(site, assets);
const embed = new Embed(studio);
const query = new URLSearchParams(location.search);

embed.configure({
  theme: query.get("theme"),
  readOnly: !["0", "false", null].includes(query.get("readonly")),
});
effect(() => {
  document.documentElement.dataset.theme = embed.look.value.theme ?? "";
});

// A page may have many embeds, and each would otherwise keep an interpreter and a compiler for good.
effect(() => {
  const timer = studio.isBusy.value ? undefined : setTimeout(() => studio.lab.close(), IDLE_MS);
  return () => clearTimeout(timer);
});

/** A failure is shown in the view. */
function openFromAddress(): void {
  const lesson = query.get("lesson") ?? site.lessons[0]?.name ?? "";
  const read = async () => {
    const shared = fromFragment(location.hash);
    return shared
      ? { files: await studio.demo.completeLink(shared, query) }
      : { files: await studio.readLesson(lesson), lesson };
  };
  embed.open(read, location.hash.length <= 1).catch(() => {});
}

/** A frame's entry in the history is its own, and is kept even in a sandbox that denies storage. */
function keepInHistory(edits: string): void {
  try {
    history.replaceState(edits, "");
  } catch {
    // Safari limits how often this may be called. The next edit tries again.
  }
}

// The element sends the project itself, and sizes the frame to fit. A bare frame is filled instead.
const isInElement = query.has("element");
document.documentElement.classList.toggle("fills-frame", !isInElement);
if (!isInElement) {
  embed.keepEdits(history.state, keepInHistory);
  openFromAddress();
}
addEventListener("hashchange", openFromAddress);

addEventListener("message", ({ source, data, ports: [port] }) => {
  if (source === window.parent && source !== window && data === CONNECT && port) expose(embed, port);
});

const app = document.getElementById("app") as HTMLElement;
app.replaceChildren();
render(
  <PageContext.Provider value={{ site, assets, studio }}>
    <EmbedView embed={embed} />
  </PageContext.Provider>,
  app,
);
