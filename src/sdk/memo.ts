import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { keyOf } from "../base/digest.ts";
import { WORK_FOLDER } from "../node/host/folders.ts";

/** Does a slow step once for each set of inputs, and says so when it has to. */
export async function memoized(
  message: string,
  inputs: unknown[],
  make: () => Promise<Uint8Array>,
): Promise<Uint8Array> {
  const path = join(WORK_FOLDER, keyOf(message, ...inputs));
  if (!existsSync(path)) {
    console.error(`  ${message}`);
    mkdirSync(WORK_FOLDER, { recursive: true });
    writeFileSync(`${path}.partial`, await make());
    renameSync(`${path}.partial`, path);
  }
  return readFileSync(path);
}
