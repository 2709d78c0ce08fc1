// Keeps the pages for offline use. The pages keep the larger downloads themselves.
import { shellCacheName } from "./host/shell-cache.ts";

interface Scope {
  /** Written before this script by `bindlab site`: a stamp that is in each page, and the files they name. */
  shell: { stamp: string; pages: string[]; files: string[] };
  registration: { scope: string };
  clients: { claim(): Promise<void> };
  addEventListener(
    type: "install" | "activate",
    listener: (event: { waitUntil(work: Promise<unknown>): void }) => void,
  ): void;
  addEventListener(
    type: "fetch",
    listener: (event: { request: Request; respondWith(response: Promise<Response>): void }) => void,
  ): void;
}

const worker = globalThis as unknown as Scope;
const { stamp, pages, files } = worker.shell;
const { scope } = worker.registration;
const SLOW_NETWORK_MS = 4000;

/** Some hosts add to a page, so it is known by its stamp. Any other file's folder is the start of its digest. */
async function belongs(path: string, body: ArrayBuffer): Promise<boolean> {
  if (pages.includes(path)) return new TextDecoder().decode(body).includes(stamp);
  const start = new DataView(await crypto.subtle.digest("SHA-256", body)).getBigUint64(0);
  return path.includes(`/${start.toString(16).padStart(16, "0")}/`);
}

async function verified(path: string, cache: RequestCache): Promise<Response> {
  const response = await fetch(scope + path, { cache });
  const body = await response.arrayBuffer();
  if (!response.ok || !(await belongs(path, body)))
    throw new Error(`${path} is missing, damaged or of another deployment.`);
  // A new response, because one that came by a redirect may not answer a navigation.
  return new Response(body, { headers: { "Content-Type": response.headers.get("Content-Type") ?? "" } });
}

/**
 * Fails unless every file belongs to this deployment, which leaves the one before in charge, whole.
 * It never calls `skipWaiting`: Chromium loses a navigation that starts while one worker replaces another, and the page
 * then loads for ever. The earlier worker serves this deployment's files just as well, until its last tab closes.
 */
async function install(): Promise<void> {
  const fetched = await Promise.all(
    [...pages, ...files].map(async (path) => {
      const first = verified(path, pages.includes(path) ? "reload" : "force-cache");
      return [path, await first.catch(() => verified(path, "reload"))] as const;
    }),
  );
  const cache = await caches.open(shellCacheName(scope, stamp));
  await Promise.all(fetched.map(([path, response]) => cache.put(scope + path, response)));
}

/** From the oldest deployment that is kept. A page deletes those before its own once all its downloads are stored. */
const kept = (path: string) => caches.match(scope + path);

/** The network comes first, so that a new deployment shows at once. */
async function page(request: Request, path: string): Promise<Response> {
  const fresh = fetch(request, { cache: "no-cache" });
  const slow = new Promise<undefined>((resolve) => setTimeout(resolve, SLOW_NETWORK_MS));
  const working = fresh.then(
    (response) => (response.status < 500 ? response : undefined),
    () => undefined,
  );
  return (await Promise.race([working, slow])) ?? (await kept(path)) ?? fresh;
}

worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(worker.clients.claim()));
worker.addEventListener("fetch", (event) => {
  const { request } = event;
  if (!request.url.startsWith(scope)) return;
  const path = request.url.slice(scope.length).replace(/[?#].*/, "") || "index.html";
  if (request.mode === "navigate" && pages.includes(path)) event.respondWith(page(request, path));
  else if (path.startsWith("assets/") && request.destination !== "")
    event.respondWith(kept(path).then((response) => response ?? fetch(request)));
});
