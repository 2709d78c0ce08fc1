import { parentPort } from "node:worker_threads";
import type { Endpoint } from "comlink";
import { serveInterpreter } from "../interpreter-service.ts";
import { openPyodideFolder } from "./open-pyodide.ts";

serveInterpreter(parentPort as unknown as Endpoint, (folder) => openPyodideFolder(folder as string));
