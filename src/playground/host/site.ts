import { MANIFEST_ELEMENT, type SiteManifest } from "../../lab/site-manifest.ts";

export const readManifest = (): SiteManifest =>
  JSON.parse(document.getElementById(MANIFEST_ELEMENT)?.textContent ?? "");

/** The address of a file of this site, wherever it is hosted. */
export const siteUrl = (path: string): string => new URL(path, document.baseURI).href;

export const deploymentStamp = (): string =>
  document.querySelector<HTMLMetaElement>('meta[name="bindlab-deployment"]')?.content ?? "";
