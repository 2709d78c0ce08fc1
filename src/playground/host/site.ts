import { MANIFEST_ELEMENT, type SiteManifest } from "../../lab/site-manifest.ts";

export const readManifest = (): SiteManifest =>
  JSON.parse(document.getElementById(MANIFEST_ELEMENT)?.textContent ?? "");

/** The address of a file of this site, wherever it is hosted. */
export const siteUrl = (path: string): string => new URL(path, document.baseURI).href;

/** What tells this site from another on the same origin. */
export const sitePath = (): string => new URL(siteUrl(".")).pathname;

export const deploymentStamp = (): string =>
  document.querySelector<HTMLMetaElement>('meta[name="bindlab-deployment"]')?.content ?? "";
