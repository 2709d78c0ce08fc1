import { parentPort } from "node:worker_threads";
import type { Endpoint } from "comlink";
import { serveCompiler } from "../compiler-service.ts";

serveCompiler(parentPort as unknown as Endpoint);
