import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { lookup } from "mrmime";

export const SUB_PATH = "/some/path/lab/";

/** The plainest host: a sub-path, a content type, and no other header. */
export async function startHost(folder: string, hostname = "127.0.0.1") {
  const host = {
    folder,
    url: "",
    isDown: false,
    requests: [] as string[],
    /** Pages that a test serves beside the site, by absolute path. */
    pages: new Map<string, string>(),
    headers: {} as Record<string, string>,
    /** Can hold back or replace a file of the site. */
    intercept: async (_path: string, body: Buffer | undefined) => body,
    /** Can take over a response. Gives whether it has. */
    answer: (_path: string, _response: ServerResponse, _body: Buffer | undefined) => false,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
  const server = createServer(async (request, response) => {
    if (host.isDown) return void request.destroy();
    const { pathname } = new URL(request.url ?? "", "http://localhost");
    host.requests.push(pathname);
    const path = pathname.endsWith("/") ? `${pathname}index.html` : pathname;
    const inSite = path.startsWith(SUB_PATH) ? decodeURIComponent(path.slice(SUB_PATH.length)) : undefined;
    const file =
      inSite === undefined ? undefined : await readFile(join(host.folder, inSite)).catch(() => undefined);
    const body = host.pages.get(path) ?? (await host.intercept(path, file));
    if (host.answer(path, response, file)) return;
    if (body === undefined) response.writeHead(404).end();
    else
      response
        .writeHead(200, { "Content-Type": lookup(path) ?? "application/octet-stream", ...host.headers })
        .end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  host.url = `http://${hostname}:${(server.address() as AddressInfo).port}${SUB_PATH}`;
  return host;
}

export type StaticHost = Awaited<ReturnType<typeof startHost>>;
