import { fromBase64 } from "../../base/base64.ts";
import { type Asset, PIECE_CALLBACK, piecePathsOf } from "../../lab/site-manifest.ts";
import { siteUrl } from "./site.ts";

const STALL_MS = 30_000;
// A script tells nothing until all of it is there, which for a whole piece takes this long at 0.5 Mbit/s.
const PIECE_STALL_MS = 130_000;
const FAILED = "the request failed";
const STALLED = "the download stalled";

/** A deployment removes the files of the one before, which an open page may still ask for. */
export const OUTDATED = "the site no longer has this file. If it was updated, reload the page";

async function* byFetch(asset: Asset, fresh: boolean, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const stall = new AbortController();
  const watch = () => setTimeout(() => stall.abort(new Error(STALLED)), STALL_MS);
  let timer = watch();
  try {
    // The path holds the digest, so any copy that the browser has is right, whatever the host's headers say.
    const response = await fetch(siteUrl(asset.path), {
      cache: fresh ? "reload" : "force-cache",
      signal: signal ? AbortSignal.any([signal, stall.signal]) : stall.signal,
    });
    if (!response.ok || !response.body) {
      throw new Error(response.status === 404 ? OUTDATED : `the server answered ${response.status}`);
    }
    const reader = response.body.getReader();
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      clearTimeout(timer);
      timer = watch();
      yield next.value;
    }
  } catch (error) {
    // Each browser has its own words for these two, and none tells the reason.
    stall.signal.throwIfAborted();
    throw error instanceof TypeError ? new Error(FAILED) : error;
  } finally {
    clearTimeout(timer);
    stall.abort();
  }
}

const pieces = new WeakMap<object, string>();

function loadPiece(path: string): Promise<string> {
  Object.assign(globalThis, {
    [PIECE_CALLBACK]: (text: string) => pieces.set(document.currentScript ?? {}, text),
  });
  const script = Object.assign(document.createElement("script"), { src: siteUrl(path) });
  let timer: ReturnType<typeof setTimeout>;
  return new Promise<string>((resolve, reject) => {
    timer = setTimeout(() => reject(new Error(STALLED)), PIECE_STALL_MS);
    script.onload = () => resolve(pieces.get(script) ?? "");
    script.onerror = () => reject(new Error(FAILED));
    document.head.append(script);
  }).finally(() => {
    clearTimeout(timer);
    script.remove();
  });
}

async function* byScripts(asset: Asset, fresh: boolean, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  for (const path of piecePathsOf(asset)) {
    signal?.throwIfAborted();
    // Only another address gets a script past the browser's cache.
    yield fromBase64(await loadPiece(fresh ? `${path}?${Date.now()}` : path));
  }
}

/** The bytes of an asset as they arrive. `fresh` bypasses the browser's cache. */
export const receive = (asset: Asset, fresh: boolean, signal?: AbortSignal): AsyncGenerator<Uint8Array> =>
  globalThis.origin === "null" ? byScripts(asset, fresh, signal) : byFetch(asset, fresh, signal);
