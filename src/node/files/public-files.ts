import { realpathSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";

const warnedOf = new Set<string>();

/** A hidden file such as `.env` is seldom meant to be public. The same test also refuses `..`. */
const isVisible = (names: string[]): boolean =>
  names.every((name) => !name.startsWith(".") || name === ".clang-format");

/** Whether a file may be served or published. A link in a stranger's project could name any file of the user's. */
export function isPublic(folder: string, path: string): boolean {
  if (!isVisible(path.split("/"))) return false;
  const named = join(folder, path);
  const real = relative(realpathSync(folder), realpathSync(named));
  if (!isAbsolute(real) && isVisible(real.split(sep))) return true;
  if (!warnedOf.has(named))
    console.error(
      `bindlab: warning: ${named} is left out: it links to a file that is hidden or outside ${folder}`,
    );
  warnedOf.add(named);
  return false;
}
