import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { lookup } from "mrmime";
import { moved, readTree } from "../../src/node/files/trees.ts";
import { inPackage } from "../../src/node/host/folders.ts";
import type { Bench } from "./bench.ts";
import { HELLO } from "./hello.ts";
import { BENCH_FOLDER, bindlab, KEPT_FOLDER } from "./programs.ts";

const COMPRESSIBLE = /\.(html|css|m?js|json|svg|wasm)$/;
// The copies of each asset for sandboxed frames.
const PIECE = /\.\d+\.js$/;
const PACKET_BYTES = 32_768;
// A timer that fires late may be made up for by this much.
const SLACK_MS = 10;

export interface Transfer {
  path: string;
  /** By `Date.now()`. */
  started: number;
  ended: boolean;
  /** The file's own size, and its size as sent. */
  size: number;
  sent: number;
}

export interface Host {
  lab: string;
  stock: string;
  transfers: Transfer[];
  largestFile: number;
}

export const megabytes = (transfers: Transfer[], which: "size" | "sent"): number =>
  transfers.reduce((sum, transfer) => sum + transfer[which], 0) / 1e6;

export async function writeSite(name: string, lesson: string, env: NodeJS.ProcessEnv = {}): Promise<string> {
  const out = join(KEPT_FOLDER, name);
  await bindlab(["site", lesson, "--out", out], env);
  return out;
}

let helloSite: Promise<string> | undefined;

function usualSite({ options }: Bench): Promise<string> | string {
  if (options.site) return options.site;
  helloSite ??= writeSite("site", HELLO);
  return helloSite;
}

/** Serves a site and stock Pyodide alike, as a CDN would: gzipped, cacheable, and over one link of that speed. */
export async function startHost(
  bench: Bench,
  options: { site?: string; megabits?: number } = {},
): Promise<Host> {
  const { site = await usualSite(bench), megabits } = options;
  const own = moved(readTree(site), "", "/lab/");
  const all = [
    ...own,
    ...moved(readTree(inPackage("pyodide")), "", "/stock/", (path) => !path.endsWith(".map")),
    ...moved(readTree(join(BENCH_FOLDER, "peers/stock-page")), "", "/stock/"),
  ];
  const files = new Map(
    all
      .filter(([path]) => !PIECE.test(path))
      .map(([path, bytes]) => [
        path,
        { size: bytes.length, body: COMPRESSIBLE.test(path) ? gzipSync(bytes) : bytes },
      ]),
  );
  const transfers: Transfer[] = [];
  let linkIsFree = 0;

  const server = createServer(async (request, response) => {
    const path = new URL(request.url ?? "", "http://localhost").pathname.replace(/\/$/, "/index.html");
    const file = files.get(path);
    if (!file) return void response.writeHead(404).end();
    const { size, body } = file;
    const transfer = { path, started: Date.now(), ended: false, size, sent: body.length };
    transfers.push(transfer);
    response.on("close", () => Object.assign(transfer, { ended: true }));
    response.writeHead(200, {
      "Content-Type": lookup(path) ?? "application/octet-stream",
      "Content-Length": body.length,
      "Cache-Control": path.endsWith(".html") ? "no-cache" : "max-age=31536000",
      ...(COMPRESSIBLE.test(path) && { "Content-Encoding": "gzip" }),
    });
    if (!megabits) return void response.end(body);
    for (let at = 0; at < body.length && !transfer.ended; at += PACKET_BYTES) {
      const packet = body.subarray(at, at + PACKET_BYTES);
      linkIsFree =
        Math.max(linkIsFree, performance.now() - SLACK_MS) + (packet.length * 8) / (megabits * 1000);
      await sleep(Math.max(0, linkIsFree - performance.now()));
      response.write(packet);
    }
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  bench.defer(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const largestFile = Math.max(...[...own.values()].map(({ length }) => length));
  return { lab: `${origin}/lab/`, stock: `${origin}/stock/`, transfers, largestFile };
}
