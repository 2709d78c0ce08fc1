import type { ReadonlySignal, Signal } from "@preact/signals";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { SiteManifest } from "../../lab/site-manifest.ts";
import type { Assets } from "../host/assets.ts";
import type { Library } from "../model/library.ts";
import type { Studio } from "../model/studio.ts";
import type { Navigation } from "../navigation.ts";

/** What both the playground and the embed have. */
export interface Page {
  site: SiteManifest;
  assets: Assets;
  studio: Studio;
}

export interface Playground {
  library: Library;
  navigation: Navigation;
  worksOffline: ReadonlySignal<boolean | undefined>;
  /** The search that led to a lesson's text, with the workspace's generation once that lesson was open. */
  sought: Signal<{ terms: string[]; generation: number } | undefined>;
}

export const PageContext = createContext<Page | undefined>(undefined);
export const PlaygroundContext = createContext<Playground | undefined>(undefined);

export const usePage = (): Page => useContext(PageContext) as Page;
export const useStudio = (): Studio => usePage().studio;
export const usePlayground = (): Playground => useContext(PlaygroundContext) as Playground;
