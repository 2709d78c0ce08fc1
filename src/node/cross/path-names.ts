import { relative } from "node:path";

/** Folders on the disk, each with the name that line tables and diagnostics give it. Inner ones come last. */
export type PathNames = [folder: string, name: string][];

/** Meson names a file by the way to it from the build folder, so each folder has that spelling too. */
const spellingsFrom = (cwd: string, names: PathNames): PathNames =>
  names.flatMap(([folder, name]): PathNames => {
    const way = relative(cwd, folder);
    return [
      [`${folder}/`, `${name}/`],
      ...(way.startsWith("..") && !way.endsWith("..") ? ([[`${way}/`, `${name}/`]] satisfies PathNames) : []),
    ];
  });

function nameOf(path: string, spellings: PathNames): string {
  const [folder = "", name = ""] = spellings.findLast(([folder]) => path.startsWith(folder)) ?? [];
  return name + path.slice(folder.length);
}

/** Keeps this machine's folders out of the line tables, which a site publishes. */
export function debugPathFlags(cwd: string, names: PathNames): string[] {
  const spellings = spellingsFrom(cwd, names);
  return [
    `-fdebug-compilation-dir=${nameOf(`${cwd}/`, spellings).slice(0, -1)}`,
    // Clang splits the option at its first equals sign.
    ...spellings
      .filter(([folder]) => !folder.includes("="))
      .map((pair) => `-fdebug-prefix-map=${pair.join("=")}`),
  ];
}

/** For what a compiler in `cwd` has printed. */
export function withPathNames(log: string, cwd: string, names: PathNames): string {
  const longestFirst = spellingsFrom(cwd, names).sort(([a], [b]) => b.length - a.length);
  return longestFirst.reduce((text, [folder, name]) => text.replaceAll(folder, () => name), log);
}
