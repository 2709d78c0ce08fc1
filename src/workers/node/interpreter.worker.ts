import { Console } from "node:console";
import { Writable } from "node:stream";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { Endpoint } from "comlink";
import type { RuntimeEvent, Stream } from "../../runtime/events.ts";
import { serveInterpreter } from "../interpreter-service.ts";
import { waitForRoom } from "./event-window.ts";
import { openPyodideFolder } from "./open-pyodide.ts";

const port = parentPort as MessagePort;
const post = port.postMessage.bind(port);
port.postMessage = (message, transfer) => {
  waitForRoom(workerData, message);
  post(message, transfer);
};

const outputTo = (stream: Stream) =>
  new Writable({
    write(chunk: Uint8Array, _encoding, done) {
      const event: RuntimeEvent = { type: "output", stream, bytes: new Uint8Array(chunk) };
      port.postMessage({ events: [event] });
      done();
    },
  });

// A worker's own console has a channel to itself, where it can overtake what Python printed before.
globalThis.console = new Console(outputTo("stdout"), outputTo("stderr"));

serveInterpreter(port as unknown as Endpoint, (folder) => openPyodideFolder(folder as string));
