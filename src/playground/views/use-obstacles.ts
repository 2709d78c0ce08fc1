import { useEffect } from "preact/hooks";
import type { Obstacles } from "../../packages/releases.ts";
import type { Library } from "../../project/releases.ts";
import { useStudio } from "./context.ts";

/** Why releases cannot be had, for a picker. It asks as the picker opens, and as the network comes and goes. */
export function useObstacles(library: Library): Obstacles | undefined {
  const { releases } = useStudio();
  useEffect(() => {
    const life = new AbortController();
    const check = () => void releases.check(library);
    for (const type of ["online", "offline"]) addEventListener(type, check, { signal: life.signal });
    check();
    return () => life.abort();
  }, [releases, library]);
  return releases.obstacles.value[library];
}
