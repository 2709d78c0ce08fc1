import { serveCompiler } from "../compiler-service.ts";
import { onFirstPort } from "./first-port.ts";
import { scriptUrl } from "./script-url.ts";

onFirstPort(globalThis, (page) =>
  serveCompiler(page, async (part, sdk) => import(/* @vite-ignore */ scriptUrl(await sdk.read(part), part))),
);
