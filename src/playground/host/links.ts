import { digestOf } from "../../base/digest.ts";
import type { Files } from "../../base/files.ts";
import { toFragment } from "../../exchange/share-link.ts";
import { buildNameOf, type DemoWheel } from "../model/demo-wheel.ts";
import { siteUrl } from "./site.ts";

// Not every static host answers for a folder, so a page that was opened by name links by name.
const playgroundUrl = (): string => siteUrl(location.pathname.endsWith("/") ? "." : "index.html");

// Firefox opens no address over 1 MiB, and base64 adds a third.
const LARGEST_LINKED_WHEEL = 600_000;

/** A large wheel that the site has is named, and not put in the link. */
export const isLeftOutOfLink = (wheel: DemoWheel | undefined): wheel is DemoWheel =>
  !!wheel?.isPublished && wheel.bytes.length > LARGEST_LINKED_WHEEL;

export function shareLink(files: Files, wheel: DemoWheel | undefined): string {
  if (!isLeftOutOfLink(wheel)) return `${playgroundUrl()}#${toFragment(files)}`;
  const query = new URLSearchParams({ library: buildNameOf(wheel.path, digestOf(wheel.bytes)) });
  return `${playgroundUrl()}?${query}#${toFragment(new Map([...files].filter(([path]) => path !== wheel.path)))}`;
}

export const lessonLink = (lesson: string): string => `${playgroundUrl()}?${new URLSearchParams({ lesson })}`;
