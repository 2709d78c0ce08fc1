import { spawnSync } from "node:child_process";

/** A zombie does not count, since a container may have nobody to collect it. */
export const isAlive = (pid: string): boolean =>
  /^[^Z]/.test(spawnSync("ps", ["-o", "stat=", "-p", pid], { encoding: "utf8" }).stdout.trim());
