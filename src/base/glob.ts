/** Moves from each place in a path that the pattern so far can reach, to those that one more part can. */
type Step = (path: string, places: Set<number>) => Set<number>;

const PART = /(?<=^|[/{,])\*\*(?:\/|$)|\*+|\[[!^]?[^[\]]+\]|[\s\S]/g;

/** As in a shell, no wildcard takes the dot that hides a file. */
const isWild = (path: string, at: number): boolean =>
  at < path.length && !(path[at] === "." && (at === 0 || path[at - 1] === "/"));

const one =
  (fits: (path: string, at: number) => boolean): Step =>
  (path, places) =>
    new Set([...places].filter((at) => fits(path, at)).map((at) => at + 1));

function many(crossesFolders: boolean, endsAtName: boolean): Step {
  return (path, places) => {
    const reached = new Set(places);
    for (const at of reached)
      if (isWild(path, at) && (crossesFolders || path[at] !== "/")) reached.add(at + 1);
    return endsAtName
      ? new Set([...reached].filter((at) => places.has(at) || path[at - 1] === "/"))
      : reached;
  };
}

function isInClass(part: string, character: string): boolean {
  const isNegated = /^\[[!^]./.test(part);
  const ranges = [...part.slice(isNegated ? 2 : 1, -1).matchAll(/(.)(?:-(.))?/gs)];
  return isNegated !== ranges.some(([, low = "", high = low]) => low <= character && character <= high);
}

/** Whether the `**` here is a whole name, or all of one but its extension. */
const standsAlone = (glob: string, at: number): boolean =>
  "/{,".includes(glob[at - 1] ?? "/") && ",}.".includes(glob[at + 2] ?? ",");

function stepOf(part: string, isWholeName: boolean): Step {
  if (part === "**/") return many(true, true);
  if (part.startsWith("*")) return many(part === "**" && isWholeName, false);
  if (part !== "?" && part.length === 1) return one((path, at) => path[at] === part);
  return one(
    (path, at) => isWild(path, at) && path[at] !== "/" && (part === "?" || isInClass(part, path[at] ?? "")),
  );
}

/**
 * Matches `*`, `**`, `?`, `[a-z]`, `{a,b}` and a leading `!`. Ours, because glob libraries make regular expressions
 * whose time grows exponentially, and a pattern may come in a stranger's link.
 */
export function matchesGlob(path: string, pattern: string): boolean {
  const isNegated = pattern.startsWith("!");
  const glob = pattern.slice(isNegated ? 1 : 0);
  const braces: { before: Set<number>; after: Set<number> }[] = [];
  let places = new Set([0]);
  for (const { 0: part, index } of glob.matchAll(PART)) {
    const open = braces.at(-1);
    if (part === "{") braces.push({ before: places, after: new Set() });
    else if (open && (part === "," || part === "}")) {
      for (const at of places) open.after.add(at);
      places = part === "," ? open.before : open.after;
      if (part === "}") braces.pop();
    } else if (places.size > 0) {
      places = stepOf(part, standsAlone(glob, index))(path, places);
    } else if (!open) break;
  }
  return isNegated !== (braces.length === 0 && places.has(path.length));
}
