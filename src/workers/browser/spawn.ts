import type { WorkerHandle } from "../connection.ts";
import { RECEIPT } from "./outbox.ts";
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

/** Joins two workers into one that is reached through the relay. */
export function throughRelay(relay: WorkerHandle, worker: WorkerHandle): WorkerHandle {
  const { port1, port2 } = new MessageChannel();
  relay.endpoint.postMessage(null, [port1]);
  worker.endpoint.postMessage(null, [port2]);
  relay.endpoint.addEventListener("message", (message) => {
    if ((message as MessageEvent).data?.events) relay.endpoint.postMessage(RECEIPT);
  });
  return {
    endpoint: relay.endpoint,
    terminate() {
      for (const handle of [relay, worker]) handle.terminate();
    },
    onError(listener) {
      for (const handle of [relay, worker]) handle.onError(listener);
    },
  };
}
