import type { Endpoint } from "comlink";
import { serveCompiler } from "../compiler-service.ts";

serveCompiler(globalThis as unknown as Endpoint);
