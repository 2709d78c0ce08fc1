import { type Endpoint, wrap } from "comlink";

export type WorkerKind = "compiler" | "interpreter";

/** Comlink's own type would split a result that is a union into a union of promises. */
export type Remote<T> = {
  [K in keyof T]: T[K] extends (...args: infer A) => infer R ? (...args: A) => Promise<Awaited<R>> : never;
};

/** A worker as its host started it. */
export interface WorkerHandle {
  endpoint: Endpoint;
  terminate(): void;
  onError(listener: (error: Error) => void): void;
}

/** Owns one worker's life. Ending it rejects every call that is still under way. */
export class Connection<T> {
  private readonly remote: Remote<T>;
  private readonly life = new AbortController();

  constructor(private readonly handle: WorkerHandle) {
    this.remote = wrap(handle.endpoint) as Remote<T>;
    handle.onError((error) => this.end(error));
  }

  get ended(): boolean {
    return this.life.signal.aborted;
  }

  /** Aborting `signal` during the call ends the worker, since nothing else interrupts WebAssembly. */
  async call<R>(action: (remote: Remote<T>) => Promise<R>, signal?: AbortSignal): Promise<R> {
    signal?.throwIfAborted();
    const abort = () => this.end(signal?.reason);
    signal?.addEventListener("abort", abort);
    try {
      this.life.signal.throwIfAborted();
      return await untilAborted(action(this.remote), this.life.signal);
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }

  /** Events share the channel with Comlink's replies, so each arrives before the reply that follows it. */
  onEvent<E>(listener: (event: E) => void): void {
    this.handle.endpoint.addEventListener("message", (message) => {
      const { data } = message as MessageEvent<{ events?: E[] } | null>;
      for (const event of data?.events ?? []) if (!this.ended) listener(event);
    });
  }

  end(reason: unknown = new DOMException("The worker was ended.", "AbortError")): void {
    if (this.ended) return;
    this.life.abort(reason);
    this.handle.terminate();
  }
}

/** Stops waiting when `signal` aborts; the work itself goes on. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
  });
}
