import { join } from "node:path";
import { Worker } from "node:worker_threads";
import type { Endpoint } from "comlink";
import type { WorkerHandle, WorkerKind } from "../connection.ts";
import { createReceiver, createWindow } from "./event-window.ts";

// Node's default of 4 MB is too little for deep templates, and for Python to reach its recursion limit through C++.
const STACK_MB: Record<WorkerKind, number> = { compiler: 64, interpreter: 8 };

function endpointOf(worker: Worker): Endpoint {
  const events = new EventTarget();
  worker.on("message", (data: unknown) => events.dispatchEvent(new MessageEvent("message", { data })));
  return {
    postMessage: (message, transfer) => worker.postMessage(message, transfer as ArrayBuffer[]),
    addEventListener: (type, listener) => events.addEventListener(type, listener),
    removeEventListener: (type, listener) => events.removeEventListener(type, listener),
  };
}

export function spawnThread(folders: { bundles: string; sdk: string }, kind: WorkerKind): WorkerHandle {
  const window = createWindow();
  const worker = new Worker(join(folders.bundles, `${kind}.worker.js`), {
    resourceLimits: { stackSizeMb: STACK_MB[kind] },
    workerData: kind === "interpreter" ? window : folders.sdk,
  });
  if (kind === "interpreter") worker.on("message", createReceiver(window));
  return {
    endpoint: endpointOf(worker),
    terminate: () => void worker.terminate(),
    onError: (listener) => {
      worker.on("error", listener);
      worker.on("exit", (code) => listener(new Error(`The ${kind} ended early, with status ${code}.`)));
    },
  };
}
