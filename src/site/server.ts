import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { lookup } from "mrmime";
import { messageOf } from "../base/problem.ts";
import { EXIT, Exit } from "../node/host/exit.ts";

// Not a port that other development servers use, since the page's offline copy outlives this one.
export const DEFAULT_PORT = 7431;
const PORTS_TO_TRY = 20;
const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

/** Where a copy of Pyodide's distribution is served. */
export const SERVED_DISTRIBUTION = "distribution/";
/** Where a page asks for one of bindlab's own lessons, or a release, to be built. */
export const LATE_BUILDS = "builds/";

const PUBLIC_FOLDERS = [SERVED_DISTRIBUTION, LATE_BUILDS];

// A page that frames the embed can run its project and read the results.
const LOCAL_FRAMES_ONLY = "frame-ancestors 'self' http://localhost:* http://127.0.0.1:*";

type Find = (path: string) => Promise<Uint8Array | undefined>;

interface Served {
  find: Find;
  /** It holds a folder of the user's. */
  isPrivate: boolean;
}

async function respond(
  { find, isPrivate }: Served,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const refuse = (status: number, text: string) =>
    void response.writeHead(status, { "Content-Type": "text/plain" }).end(text);
  // Another site could otherwise read the user's folder by pointing a name of its own at loopback.
  if (!LOOPBACK_HOST.test(request.headers.host ?? "")) refuse(403, "bindlab answers to localhost only.");
  else if (request.method !== "GET" && request.method !== "HEAD")
    refuse(405, "bindlab serves files and takes none.");
  else {
    try {
      const path = new URL(request.url ?? "/", "http://localhost").pathname.slice(1) || "index.html";
      const body = await find(path);
      if (!body) return void refuse(404, "Not found.");
      const type = lookup(path) ?? "application/octet-stream";
      response.writeHead(200, {
        "Content-Type": type.startsWith("text/") ? `${type}; charset=utf-8` : type,
        "Content-Length": body.length,
        "X-Content-Type-Options": "nosniff",
        ...(isPrivate && type === "text/html" && { "Content-Security-Policy": LOCAL_FRAMES_ONLY }),
        "Cache-Control": path.startsWith("assets/") ? "max-age=31536000, immutable" : "no-cache",
        // Lets a page on another port load the element as a module, and a sandboxed frame these public files.
        ...((path === "bindlab.js" || PUBLIC_FOLDERS.some((folder) => path.startsWith(folder))) && {
          "Access-Control-Allow-Origin": "*",
        }),
      });
      response.end(body);
    } catch (error) {
      refuse(500, messageOf(error));
    }
  }
}

/** Listens on loopback. Without a port, takes the default or the next free one: saved work is kept by port. */
export async function listen(
  served: Served,
  port: number | undefined,
): Promise<{ server: Server; url: string }> {
  const server = createServer((request, response) => respond(served, request, response));
  for (let tried = 0; ; tried++) {
    try {
      await once(server.listen(port ?? DEFAULT_PORT + tried, "127.0.0.1"), "listening");
      return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/` };
    } catch (error) {
      const taken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
      if (taken && port === undefined && tried < PORTS_TO_TRY) continue;
      throw new Exit(EXIT.badCall, `cannot listen: ${messageOf(error)}. --port chooses another port.`);
    }
  }
}
