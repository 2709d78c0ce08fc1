import { toBase64 } from "../base/base64.ts";
import { digestOf, keyOf } from "../base/digest.ts";
import type { Cache } from "../base/host.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { decodeText, encodeText } from "../base/text.ts";
import { concatenate } from "../base/unpack.ts";
import { zipEntries } from "../base/zip-entries.ts";

const PAUSES_BEFORE_RETRY_MS = [100, 500];
export const ANY_FILE = "*/*";
const LARGEST_MB = 500;
const PASSING_REFUSALS = /^(408|429|5..)$/;

export interface DownloadProgress {
  label: string;
  received: number;
  /** Not every server tells. */
  total?: number;
  /** It has arrived, failed or been stopped. */
  ended: boolean;
  /** It is an index's page, which only leads to a file. */
  isPage?: boolean;
}

export interface DownloadOptions {
  cache: Cache;
  signal?: AbortSignal;
  onProgress?(progress: DownloadProgress): void;
  /** Ends the message of a download that fails. */
  advice?: string;
  /** How long a server may send nothing. */
  patienceSeconds?: number;
  largestMegabytes?: number;
}

export interface Downloaded {
  bytes: Uint8Array;
  type: string;
  /** After any redirects. */
  url: string;
}

const cacheKey = (sha256: string): string => keyOf("package", sha256);

export function checkDigest(bytes: Uint8Array, sha256: string, what: string, actual = digestOf(bytes)): void {
  if (actual === sha256.toLowerCase()) return;
  throw new ProjectError(
    `${what} is not the expected file: its SHA-256 is ${actual}, and should be ${sha256}.`,
  );
}

/** A file that its index gives no hash for has only its own checksums. */
function checkArchive(bytes: Uint8Array, what: string): void {
  const entries = zipEntries(bytes, what);
  // The limit on unpacked size is for installing to name.
  if (entries.reduce((sum, { size }) => sum + size, 0) > LARGEST_MB * 1e6) return;
  for (const entry of entries) entry.read();
}

const isWebPage = ({ bytes }: Downloaded): boolean => /^\s*</.test(decodeText(bytes.subarray(0, 200)));

interface Asking {
  accept: string;
  cache: RequestCache;
}

/** What went wrong with one attempt. */
interface Setback {
  error: unknown;
  /** How many attempts it is worth in all. By default, every one. */
  attempts?: number;
  /** Set if the server, and not the file, is at fault. */
  unreachable?: string;
}

class TooLarge extends Error {}
class Stalled extends Error {}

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
    const what = () => `The download of ${label} from ${new URL(url).host}`;
    const check = (bytes: Uint8Array) =>
      sha256 ? checkDigest(bytes, sha256, what()) : checkArchive(bytes, what());
    const { bytes } = (await this.get(url, label, ANY_FILE, check)) ?? {};
    if (!bytes) throw this.failure(url, label, "the server has no such file");
    await this.options.cache.put(cacheKey(digestOf(bytes)), bytes);
    return bytes;
  }

  /** Gives nothing if the server says that there is no such file. `check` throws if what came is damaged. */
  async get(
    address: string,
    label: string,
    accept: string,
    check?: (bytes: Uint8Array) => void,
  ): Promise<Downloaded | undefined> {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (!url || !/^https?:$/.test(url.protocol)) {
      throw new ProjectError(`Could not download ${label}: its address is not an http or https URL.`);
    }
    const known = this.failures.get(url.origin);
    if (known) throw this.failure(address, label, known);
    for (let made = 1; ; made++) {
      // The browser's own cache may hold the damaged answer.
      const outcome = await this.attempt(
        url,
        label,
        { accept, cache: made > 1 ? "reload" : "default" },
        check,
      );
      if (!outcome || "bytes" in outcome) return outcome;
      const pause = PAUSES_BEFORE_RETRY_MS[made - 1];
      if (pause === undefined || made >= (outcome.attempts ?? Number.POSITIVE_INFINITY)) {
        if (outcome.unreachable) this.failures.set(url.origin, outcome.unreachable);
        throw outcome.error;
      }
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }

  private async attempt(
    url: URL,
    label: string,
    request: Asking,
    check: ((bytes: Uint8Array) => void) | undefined,
  ): Promise<Downloaded | Setback | undefined> {
    const failure = (reason: string) => this.failure(url.href, label, reason);
    let answer: Downloaded | number;
    try {
      answer = await this.receive(url, label, request);
    } catch (error) {
      this.signal?.throwIfAborted();
      const reason = reasonOf(error);
      if (error instanceof TooLarge) return { error: failure(reason), attempts: 1 };
      // Each stall has cost a long wait already.
      return {
        error: failure(reason),
        unreachable: reason,
        attempts: error instanceof Stalled ? 2 : undefined,
      };
    }
    if (answer === 404) return undefined;
    if (typeof answer === "number") {
      const attempts = PASSING_REFUSALS.test(String(answer)) ? undefined : 1;
      return { error: failure(`the server answered ${answer}`), attempts };
    }
    try {
      check?.(answer.bytes);
      return answer;
    } catch (error) {
      if (!isWebPage(answer)) return { error };
      return {
        error: failure("the server answered with a web page, as some do for a missing file"),
        attempts: 1,
      };
    }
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
  private async receive(url: URL, label: string, { accept, cache }: Asking): Promise<Downloaded | number> {
    const { onProgress, patienceSeconds = 10, largestMegabytes = LARGEST_MB } = this.options;
    const life = new AbortController();
    const giveUp = () => life.abort(new Stalled(`nothing arrived for ${patienceSeconds} seconds`));
    let timer: ReturnType<typeof setTimeout> | undefined;
    const progress: DownloadProgress = {
      label,
      received: 0,
      ended: false,
      ...(accept !== ANY_FILE && { isPage: true }),
    };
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
      const response = await fetch(url, { headers, signal, cache, credentials: "omit" });
      if (!response.ok || !response.body) return response.status;
      const isPacked = response.headers.has("Content-Encoding");
      progress.total = (!isPacked && Number(response.headers.get("Content-Length"))) || undefined;
      const chunks: Uint8Array[] = [];
      const reader = response.body.getReader();
      for (let next = await reader.read(); !next.done; next = await reader.read()) {
        chunks.push(next.value);
        advance(next.value.length);
        if (progress.received > largestMegabytes * 1e6)
          throw new TooLarge(`it is larger than the limit of ${largestMegabytes} MB`);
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
