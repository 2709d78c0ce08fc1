import type { WorkerHandle } from "../connection.ts";
import { scriptUrl } from "./script-url.ts";

/** A worker from a `data:` URL has an opaque origin, so it cannot reach the page's storage. */
export function spawnWorker(code: Uint8Array, name: string): WorkerHandle {
  const worker = new Worker(scriptUrl(code, `${name}.worker.js`), { type: "module", name });
  return {
    endpoint: worker,
    terminate: () => worker.terminate(),
    onError: (listener) =>
      worker.addEventListener("error", (event) => {
        event.preventDefault();
        listener(new Error(`The ${name} stopped: ${event.message ?? "this browser could not start it"}`));
      }),
  };
}
