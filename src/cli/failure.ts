/** Says why a command failed, and gives the exit status for that. */

import { CommanderError } from "commander";
import { messageOf, ProjectError } from "../base/problem.ts";
import { EXIT, Exit } from "../node/host/exit.ts";

const DISK_FAULTS: unknown[] = ["ENOSPC", "EDQUOT", "EFBIG", "EROFS", "EACCES"];

export const isDiskFault = (error: unknown): boolean =>
  DISK_FAULTS.includes((error as NodeJS.ErrnoException)?.code);

export function showFailure(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.badCall;
  const expected = error instanceof Exit || error instanceof ProjectError || isDiskFault(error);
  console.error("bindlab:", expected ? messageOf(error) : error);
  if (isDiskFault(error))
    console.error("A build needs room in the cache (BINDLAB_CACHE), or else in TMPDIR.");
  if (error instanceof Exit) return error.status;
  return expected ? EXIT.badCall : EXIT.crashed;
}
