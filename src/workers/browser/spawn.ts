import type { WorkerHandle } from "../connection.ts";
import { RECEIPT } from "./outbox.ts";
import { scriptUrl } from "./script-url.ts";
import { startInFrame } from "./worker-frame.ts";

interface BrowserWorker extends WorkerHandle {
  endpoint: MessagePort;
}

const stopped = (name: string, why: string) => new Error(`The ${name} stopped: ${why}`);

/** Starts a worker that has no storage and no network. */
export function spawnWorker(code: Uint8Array, name: string): BrowserWorker {
  const { port1: endpoint, port2 } = new MessageChannel();
  const listeners: ((error: Error) => void)[] = [];
  const end = startInFrame({ url: scriptUrl(code, `${name}.worker.js`), name }, port2, (why) => {
    for (const listener of listeners) listener(stopped(name, why));
  });
  return {
    endpoint,
    terminate() {
      end();
      endpoint.close();
    },
    onError: (listener) => void listeners.push(listener),
  };
}

/** Joins two workers into one. The page hears only the relay, which checks all that the interpreter sends. */
export function throughRelay(relay: BrowserWorker, interpreter: BrowserWorker): WorkerHandle {
  const { endpoint } = relay;
  endpoint.postMessage(null, [interpreter.endpoint]);
  endpoint.addEventListener("message", ({ data }) => data.events && endpoint.postMessage(RECEIPT));
  return {
    endpoint,
    terminate() {
      for (const handle of [relay, interpreter]) handle.terminate();
    },
    onError(listener) {
      for (const handle of [relay, interpreter]) handle.onError(listener);
      endpoint.addEventListener(
        "message",
        ({ data }) => data.refusal && listener(stopped("interpreter", data.refusal)),
      );
    },
  };
}
