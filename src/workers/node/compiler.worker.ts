import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parentPort } from "node:worker_threads";
import type { Endpoint } from "comlink";
import { SDK_FOLDER } from "../../node/folders.ts";
import { serveCompiler } from "../compiler-service.ts";

serveCompiler(
  parentPort as unknown as Endpoint,
  (part) => import(/* @vite-ignore */ pathToFileURL(join(SDK_FOLDER, part)).href),
);
