import { contentsOf, type Entry, KINDS, totalOf } from "../node/cache/contents.ts";
import { shrink, trim } from "../node/cache/trim.ts";
import { cacheBytes } from "../node/host/limits.ts";
import { megabytes } from "../node/terminal/download-meter.ts";

const sizeText = (entries: Entry[]): string => `${megabytes(totalOf(entries))} MB`;

function overview(cache: string): string[] {
  const entries = contentsOf(cache);
  const limit = Number.isFinite(cacheBytes()) ? `of at most ${cacheBytes() / 1e6} MB` : "with no limit";
  const row = (label: string, part: Entry[]) => `  ${sizeText(part).padStart(10)}  ${label}`;
  const rows = Object.keys(KINDS).flatMap((kind) => {
    const part = entries.filter((entry) => entry.kind === kind);
    const builds = part.filter(({ name }) => name.startsWith("builds/")).reverse();
    const each = builds.map((entry) => row(`  ${entry.name}${entry.isInUse ? " (in use)" : ""}`, [entry]));
    return part.length > 0 ? [row(kind, part), ...each] : [];
  });
  return [
    `${cache} holds ${sizeText(entries)}, ${limit}.`,
    ...rows,
    'BINDLAB_CACHE_MB sets the limit, and "bindlab cache --clear" empties the cache.',
  ];
}

function clear(cache: string): string[] {
  const before = totalOf(contentsOf(cache));
  const left = shrink(cache, 0);
  const kept = left.length > 0 ? [`${sizeText(left)} stay, because a running command is using them.`] : [];
  return [`Removed ${megabytes(Math.max(0, before - totalOf(left)))} MB from ${cache}.`, ...kept];
}

export function cacheCommand(cache: string, options: { clear?: boolean }): number {
  trim(cache, cacheBytes());
  console.log((options.clear ? clear : overview)(cache).join("\n"));
  return 0;
}
