import type { ComponentChildren } from "preact";
import { relativeToProject } from "../../base/files.ts";
import { placeText } from "../../base/place-text.ts";
import { SYSROOT } from "../../toolchain/sysroot.ts";
import type { Target } from "../model/workspace.ts";
import { useStudio } from "./context.ts";

/** An SDK header by the name under which it is included, and a library's source by its path there. */
export const shortPath = (path: string): string =>
  path.startsWith(`${SYSROOT}/`)
    ? path.replace(/^\/\w+\/\w+\/(include\/|c\+\+\/v1\/)?/, "")
    : (relativeToProject(path) ?? path);

/** Opens a file at a line. Plain text if there is no such file. */
export function PlaceLink({
  file,
  line,
  column,
  children,
}: Partial<Target> & { children?: ComponentChildren }) {
  const studio = useStudio();
  if (file === undefined) return null;
  const text = children ?? placeText(shortPath(file), line, column);
  if (!studio.canReveal(file)) return <>{text}</>;
  return (
    <button
      type="button"
      class="link"
      onClick={() => studio.messages.attempt(() => studio.reveal({ file, line: line ?? 1, column }))}
    >
      {text}
    </button>
  );
}
