import { toBase64 } from "../project/base64.ts";
import { digestOf, keyOf } from "../project/digest.ts";
import type { Cache } from "../project/host.ts";
import { messageOf, ProjectError } from "../project/problem.ts";
import { encodeText } from "../project/text.ts";
import { concatenate } from "../project/unpack.ts";

export interface DownloadProgress {
  label: string;
  received: number;
  /** Not every server tells. */
  total?: number;
  /** It has arrived, failed or been stopped. */
  ended: boolean;
}

export interface DownloadOptions {
  cache: Cache;
  signal?: AbortSignal;
  onProgress?(progress: DownloadProgress): void;
  /** Ends the message of a download that fails. */
  advice?: string;
  /** How long a server may send nothing. */
  patienceSeconds?: number;
}

export interface Downloaded {
  bytes: Uint8Array;
  type: string;
  /** After any redirects. */
  url: string;
}

const cacheKey = (sha256: string): string => keyOf("package", sha256);

export function checkDigest(bytes: Uint8Array, sha256: string, what: string): void {
  const actual = digestOf(bytes);
  if (actual === sha256.toLowerCase()) return;
  throw new ProjectError(
    `${what} is not the expected file: its SHA-256 is ${actual}, and should be ${sha256}.`,
  );
}

/** Node says only "fetch failed" and keeps the reason in `cause`. A browser never tells it. */
function reasonOf(error: unknown): string {
  if (!(error instanceof TypeError)) return messageOf(error);
  const cause = error.cause as { code?: string; message?: string } | undefined;
  const detail = cause?.code ?? cause?.message;
  return `it cannot be reached${detail ? ` (${detail})` : ""}`;
}

/** Fetches packages for one run, and keeps them for later ones. */
export class Downloads {
  /** Why each server that could not be reached failed, so that nobody waits for it twice. */
  private readonly failures = new Map<string, string>();
  private readonly logins = new Map<string, string>();

  constructor(private readonly options: DownloadOptions) {}

  get signal(): AbortSignal | undefined {
    return this.options.signal;
  }

  retryFailures(): void {
    this.failures.clear();
  }

  kept(sha256: string): Promise<Uint8Array | undefined> {
    return this.options.cache.get(cacheKey(sha256));
  }

  /** A file from the cache, or else downloaded, checked against `sha256` and cached. */
  async file(url: string, label: string, sha256: string | undefined): Promise<Uint8Array> {
    const kept = sha256 && (await this.kept(sha256));
    if (kept) return kept;
    const { bytes } = (await this.get(url, label)) ?? {};
    if (!bytes) throw this.failure(url, label, "the server has no such file");
    if (sha256) checkDigest(bytes, sha256, `The download of ${label} from ${new URL(url).host}`);
    await this.options.cache.put(cacheKey(digestOf(bytes)), bytes);
    return bytes;
  }

  /** Gives nothing if the server says that there is no such file. */
  async get(address: string, label: string, accept = "*/*"): Promise<Downloaded | undefined> {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (!url || !/^https?:$/.test(url.protocol)) {
      throw new ProjectError(`Could not download ${label}: its address is not an http or https URL.`);
    }
    const known = this.failures.get(url.origin);
    if (known) throw this.failure(address, label, known);
    const outcome = await this.receive(url, label, accept).catch((error: unknown) => {
      this.signal?.throwIfAborted();
      this.failures.set(url.origin, reasonOf(error));
      throw this.failure(address, label, reasonOf(error));
    });
    if (typeof outcome !== "number") return outcome;
    if (outcome === 404) return undefined;
    throw this.failure(address, label, `the server answered ${outcome}`);
  }

  private failure(url: string, label: string, reason: string): ProjectError {
    const { advice = "" } = this.options;
    return new ProjectError(
      `Could not download ${label} from ${new URL(url).host}: ${reason}. ${advice}`.trim(),
    );
  }

  /** `fetch` refuses a URL with a password. A private index wants it for its files too. */
  private takeLogin(url: URL): Record<string, string> {
    if (url.username || url.password) {
      const login = decodeURIComponent(`${url.username}:${url.password}`);
      this.logins.set(url.origin, `Basic ${toBase64(encodeText(login))}`);
      Object.assign(url, { username: "", password: "" });
    }
    const authorization = this.logins.get(url.origin);
    return authorization ? { authorization } : {};
  }

  /** Gives the status of a refusal. */
  private async receive(url: URL, label: string, accept: string): Promise<Downloaded | number> {
    const { onProgress, patienceSeconds = 10 } = this.options;
    const life = new AbortController();
    const giveUp = () => life.abort(new Error(`nothing arrived for ${patienceSeconds} seconds`));
    let timer: ReturnType<typeof setTimeout> | undefined;
    const progress: DownloadProgress = { label, received: 0, ended: false };
    const advance = (bytes: number) => {
      clearTimeout(timer);
      timer = setTimeout(giveUp, patienceSeconds * 1000);
      progress.received += bytes;
      onProgress?.({ ...progress });
    };
    try {
      advance(0);
      const headers = { accept, ...this.takeLogin(url) };
      const signal = AbortSignal.any(this.signal ? [this.signal, life.signal] : [life.signal]);
      const response = await fetch(url, { headers, signal, credentials: "omit" });
      if (!response.ok || !response.body) return response.status;
      const isPacked = response.headers.has("Content-Encoding");
      progress.total = (!isPacked && Number(response.headers.get("Content-Length"))) || undefined;
      const chunks: Uint8Array[] = [];
      const reader = response.body.getReader();
      for (let next = await reader.read(); !next.done; next = await reader.read()) {
        chunks.push(next.value);
        advance(next.value.length);
      }
      const type = response.headers.get("Content-Type") ?? "";
      return { bytes: concatenate(chunks), type, url: response.url };
    } finally {
      clearTimeout(timer);
      life.abort();
      onProgress?.({ ...progress, ended: true });
    }
  }
}
