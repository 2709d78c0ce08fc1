import { existsSync } from "node:fs";
import { ProjectError } from "../base/problem.ts";
import type { Lab } from "../lab/lab.ts";
import type { BuildContext } from "../node/backend/context.ts";
import { Interrupted } from "../node/native/interruption.ts";
import { showStatus } from "../node/terminal/status-line.ts";
import { showFailure } from "./failure.ts";
import type { Opened } from "./open-project.ts";

/** `run`, `test` or `inspect` with `--watch`. An edit ends a run that is under way, and a failure ends only its round. */
export async function runWatching(
  lab: Lab,
  path: string,
  options: { report?: string; native?: boolean },
  open: (onInputs: BuildContext["onInputs"]) => Promise<Opened>,
  use: (opened: Opened, signal: AbortSignal) => Promise<number>,
): Promise<never> {
  if (!existsSync(path)) throw new ProjectError(`There is no folder ${path}.`);
  // The watcher is loaded only when it is wanted, which keeps other commands quick to start.
  const { Watch } = await import("./watch.ts");
  const watch = new Watch(lab.host.cache, options.report ? [options.report] : []);
  await watch.add([path]);
  for (;;) {
    let signal: AbortSignal | undefined;
    const status = await (async () => {
      const opened = await open(watch.add);
      signal = await watch.signalForRun();
      signal.throwIfAborted();
      return use(opened, signal);
    })().catch((error: unknown) => {
      if (error instanceof Interrupted) throw error;
      showStatus("");
      return signal?.aborted && error === signal.reason ? undefined : showFailure(error);
    });
    if (!options.native) lab.prepare();
    if (status !== undefined)
      console.error(`bindlab: ended with status ${status}. Watching for changes, until Ctrl+C.`);
    await watch.nextRound();
  }
}
