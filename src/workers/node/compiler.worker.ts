import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parentPort, workerData } from "node:worker_threads";
import type { Endpoint } from "comlink";
import { serveCompiler } from "../compiler-service.ts";

serveCompiler(
  parentPort as unknown as Endpoint,
  (part) => import(/* @vite-ignore */ pathToFileURL(join(workerData, part)).href),
);
