import { fromBase64 } from "../../project/base64.ts";
import { type Asset, PIECE_CALLBACK, piecePathsOf } from "../../workers/site.ts";
import { siteUrl } from "./site.ts";

const STALL_MS = 30_000;

/** A deployment removes the files of the one before, which an open page may still ask for. */
export const OUTDATED = "the site no longer has this file. If it was updated, reload the page";

async function* byFetch(asset: Asset, fresh: boolean, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const stall = new AbortController();
  const watch = () => setTimeout(() => stall.abort(new Error("the download stalled")), STALL_MS);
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
  } finally {
    clearTimeout(timer);
  }
}

const pieces = new WeakMap<object, string>();

function loadPiece(path: string): Promise<string> {
  Object.assign(globalThis, {
    [PIECE_CALLBACK]: (text: string) => pieces.set(document.currentScript ?? {}, text),
  });
  const script = Object.assign(document.createElement("script"), { src: siteUrl(path) });
  return new Promise<string>((resolve, reject) => {
    script.onload = () => resolve(pieces.get(script) ?? "");
    script.onerror = () => reject(new Error("the request failed"));
    document.head.append(script);
  }).finally(() => script.remove());
}

async function* byScripts(asset: Asset, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  for (const path of piecePathsOf(asset)) {
    signal?.throwIfAborted();
    yield fromBase64(await loadPiece(path));
  }
}

/** The bytes of an asset as they arrive. `fresh` bypasses the browser's cache. */
export const receive = (asset: Asset, fresh: boolean, signal?: AbortSignal): AsyncGenerator<Uint8Array> =>
  globalThis.origin === "null" ? byScripts(asset, signal) : byFetch(asset, fresh, signal);
