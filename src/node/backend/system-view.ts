/**
 * Which operating system a project's Python is shown. It is Emscripten, but pyodide-build shows the host's, and so
 * a project that builds there may know no other.
 */

import { existsSync, rmSync, writeFileSync } from "node:fs";
import { release, type } from "node:os";
import { join } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";
import { EMSCRIPTEN_VERSION } from "../../project/platform.ts";
import type { SystemView } from "../cross/settings.ts";
import type { BuildContext } from "./context.ts";
import { BackendFailure } from "./hooks.ts";
import { startAfresh, type Workplace } from "./work-folder.ts";

const EMSCRIPTEN = { name: "Emscripten", release: EMSCRIPTEN_VERSION };

/** Tries the host's if the build has asked, has failed, and has never worked. If both fail, the first failure counts. */
export async function withSystemView<R>(
  place: Workplace,
  { onOutput }: BuildContext,
  build: (view: SystemView) => Promise<R>,
): Promise<R> {
  const [worked, askedForSystem] = [join(place.work, "system"), join(place.work, "asked-for-system")];
  const onBoth = join(place.work, "error-on-both-systems");
  const host = { name: type(), release: release() };
  const attempt = async (system: SystemView["system"]) => {
    rmSync(askedForSystem, { force: true });
    const result = await build({ system, askedForSystem });
    writeFileSync(worked, system.name);
    if (system === host)
      onOutput(
        `bindlab: warning: the build fails when it is told that the system is Emscripten, so it was told ${host.name}, as pyodide-build would tell it\n`,
      );
    return result;
  };
  const earlier = readIfThere(worked);
  if (earlier === EMSCRIPTEN.name) return attempt(EMSCRIPTEN);
  // The project may have learned of Emscripten since.
  if (earlier) await startAfresh(place);
  try {
    return await attempt(EMSCRIPTEN);
  } catch (failure) {
    if (!(failure instanceof BackendFailure) || !existsSync(askedForSystem)) throw failure;
    const { firstError } = failure.account;
    if (readIfThere(onBoth) === firstError) throw failure;
    const log = readIfThere(failure.account.logPath) ?? "";
    await startAfresh(place);
    return attempt(host).catch(async (second: unknown) => {
      if (!(second instanceof BackendFailure)) throw second;
      await startAfresh(place);
      writeFileSync(failure.account.logPath, log);
      if (second.account.firstError === firstError) writeFileSync(onBoth, firstError);
      throw failure;
    });
  }
}
