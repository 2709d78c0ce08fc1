import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { Endpoint } from "comlink";
import { serveInterpreter } from "../interpreter-service.ts";
import { waitForRoom } from "./event-window.ts";
import { openPyodideFolder } from "./open-pyodide.ts";

const port = parentPort as MessagePort;
const post = port.postMessage.bind(port);
port.postMessage = (message, transfer) => {
  waitForRoom(workerData, message);
  post(message, transfer);
};

serveInterpreter(port as unknown as Endpoint, (folder) => openPyodideFolder(folder as string));
