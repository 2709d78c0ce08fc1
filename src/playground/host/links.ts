import type { Files } from "../../base/files.ts";
import { toFragment } from "../../exchange/share-link.ts";
import { siteUrl } from "./site.ts";

// Not every static host answers for a folder, so a page that was opened by name links by name.
const playgroundUrl = (): string => siteUrl(location.pathname.endsWith("/") ? "." : "index.html");

export const shareLink = (files: Files): string => `${playgroundUrl()}#${toFragment(files)}`;
export const lessonLink = (lesson: string): string => `${playgroundUrl()}?${new URLSearchParams({ lesson })}`;
