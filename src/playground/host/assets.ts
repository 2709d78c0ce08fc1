import { signal } from "@preact/signals";
import { baseName } from "../../base/files.ts";
import { unpack } from "../../base/packing.ts";
import { messageOf } from "../../base/problem.ts";
import type { Asset } from "../../lab/site-manifest.ts";
import { assetStore } from "./download-store.ts";
import { blobInSlices, digestInSlices, nextTask } from "./slices.ts";
import { OUTDATED, receive } from "./transport.ts";

/** Bytes received so far, for each download under way. */
export type Progress = ReadonlyMap<Asset, number>;

const REPORT_MS = 100;
const DAMAGED = `it arrived damaged, or ${OUTDATED}`;

/** Frames and tabs take turns, so that the second finds what the first has stored. Gives the end of this turn. */
function takeTurn(name: string): Promise<() => void> {
  return new Promise((resolve) => {
    const withoutLock = () => resolve(() => {});
    // Locks are missing over plain HTTP, and denied wherever storage is.
    if (!navigator.locks) return withoutLock();
    navigator.locks.request(name, () => new Promise<void>((end) => resolve(end))).catch(withoutLock);
  });
}

/** Downloads each asset once, verifies it, and keeps it for later visits. */
export class Assets {
  readonly progress = signal<Progress>(new Map());
  private readonly awaited = new Set<Asset>();
  private readonly arrived = new Set<string>();
  private readonly storing: Promise<void>[] = [];
  private readonly packed = new Map<string, Promise<Blob>>();

  /** The caller owns the bytes. */
  async read(asset: Asset, signal?: AbortSignal): Promise<Uint8Array<ArrayBuffer>> {
    const bytes = new Uint8Array(await (await this.fetch(asset, { signal })).arrayBuffer());
    return asset.packing ? unpack(bytes, asset.packing, nextTask) : bytes;
  }

  /** A quiet download shows no progress until something else asks for the same asset. */
  fetch(asset: Asset, options: { quietly?: boolean; signal?: AbortSignal } = {}): Promise<Blob> {
    if (!options.quietly) this.awaited.add(asset);
    const known = this.packed.get(asset.digest);
    // Whoever started it may stop it, and then this caller starts anew.
    if (known)
      return known.catch((error) => (error?.name === "AbortError" ? this.fetch(asset, options) : known));
    const loading = this.load(asset, options.signal);
    this.packed.set(asset.digest, loading);
    loading.then(
      () => this.arrived.add(asset.digest),
      () => this.packed.delete(asset.digest),
    );
    return loading;
  }

  /** Whether these can be read with no download. */
  async hasAll(assets: Asset[]): Promise<boolean> {
    const others = assets.filter(({ digest }) => !this.arrived.has(digest));
    const stored = others.length > 0 ? await assetStore.digests() : [];
    return others.every(({ digest }) => stored?.includes(digest));
  }

  /** Resolves once all that has arrived is stored, if it can be. */
  async stored(): Promise<void> {
    await Promise.all(this.storing);
  }

  private async load(asset: Asset, signal: AbortSignal | undefined): Promise<Blob> {
    const endTurn = await takeTurn(`bindlab ${asset.digest}`);
    let storing: Promise<unknown> = Promise.resolve();
    try {
      const stored = await assetStore.get(asset.digest);
      if (stored?.byteLength === asset.size) return await blobInSlices(new Uint8Array(stored));
      const bytes = await this.download(asset, false, signal).catch(() => this.download(asset, true, signal));
      const blob = await blobInSlices(bytes);
      // Its user need not wait for the disk.
      storing = assetStore.put(asset.digest, blob);
      return blob;
    } catch (error) {
      signal?.throwIfAborted();
      const cause = navigator.onLine ? messageOf(error) : "this device is offline";
      throw new Error(`Could not download ${baseName(asset.path).replace(/\.bin$/, "")}: ${cause}.`);
    } finally {
      this.report(asset, undefined);
      this.storing.push(storing.then(endTurn));
    }
  }

  private async download(
    asset: Asset,
    fresh: boolean,
    signal: AbortSignal | undefined,
  ): Promise<Uint8Array<ArrayBuffer>> {
    const bytes = new Uint8Array(asset.size);
    let received = 0;
    let nextReport = 0;
    this.report(asset, received);
    for await (const chunk of receive(asset, fresh, signal)) {
      if (received + chunk.length > bytes.length) throw new Error(DAMAGED);
      bytes.set(chunk, received);
      received += chunk.length;
      if (performance.now() > nextReport) {
        nextReport = performance.now() + REPORT_MS;
        this.report(asset, received);
      }
      // On a fast line the next piece is always there already, and the page would get no turn.
      await nextTask();
    }
    if ((await digestInSlices(bytes)) !== asset.digest) throw new Error(DAMAGED);
    return bytes;
  }

  private report(asset: Asset, received: number | undefined): void {
    if (!this.awaited.has(asset)) return;
    const progress = new Map(this.progress.peek());
    if (received === undefined) progress.delete(asset);
    else progress.set(asset, received);
    this.progress.value = progress;
  }
}
