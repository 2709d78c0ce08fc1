import type { Endpoint } from "comlink";
import { serveCompiler } from "../compiler-service.ts";
import { scriptUrl } from "./script-url.ts";

serveCompiler(
  globalThis as unknown as Endpoint,
  async (part, sdk) => import(/* @vite-ignore */ scriptUrl(await sdk.read(part), part)),
);
