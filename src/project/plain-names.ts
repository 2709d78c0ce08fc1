import { SETTINGS_FILE } from "./settings.ts";

/** The name that Windows or macOS would take this one for, or that a browser had before it numbered a download. */
export function plainName(path: string): string {
  if (path.toLowerCase() === SETTINGS_FILE) return SETTINGS_FILE;
  // macOS may store an accent as a character of its own, which no #include or import has.
  return path
    .normalize()
    .replace(/\.(pyi?|whl)$/i, (extension) => extension.toLowerCase())
    .replace(/ ?\(\d+\)\.whl$/, ".whl");
}

/** For files that come from a disk or a zip. One whose plain name is taken keeps its own. */
export function withPlainNames<T>(files: ReadonlyMap<string, T>): Map<string, T> {
  const renamed = new Map<string, T>();
  for (const [path, content] of files) {
    const plain = plainName(path);
    renamed.set(files.has(plain) || renamed.has(plain) ? path : plain, content);
  }
  return renamed;
}
