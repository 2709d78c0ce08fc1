import { proxy, wrap } from "comlink";
import type { Remote } from "../workers/connection.ts";
import { CONNECT, type Commands } from "./protocol.ts";

const ANSWER_MS = 20_000;

/** The element's line to one page load of its frame. */
export class FrameLink {
  private readonly channel = new MessageChannel();
  private readonly remote = wrap(this.channel.port1) as Remote<Commands>;
  private readonly waiting = new Set<(reason: Error) => void>();
  private readonly ready: Promise<void>;
  private settle!: (opening: Promise<void>) => void;
  isOpen = false;

  constructor() {
    this.ready = new Promise((resolve) => {
      this.settle = resolve;
    });
    // Reported to whoever calls a method.
    this.ready.catch(() => {});
  }

  /** For a frame that has loaded. Calls wait until `prepare` is done. */
  open(frame: HTMLIFrameElement, prepare: (remote: Remote<Commands>) => Promise<void>): void {
    this.isOpen = true;
    // The frame's origin is opaque when this page is sandboxed, so it cannot be named here.
    frame.contentWindow?.postMessage(CONNECT, "*", [this.channel.port2]);
    const resize = (pixels: number) => frame.style.setProperty("height", `${pixels}px`);
    const answered = new Promise((resolve, reject) => {
      setTimeout(() => reject(new Error(`No bindlab embed answers at ${frame.src}.`)), ANSWER_MS);
      this.remote.connect(proxy(resize)).then(resolve, reject);
    });
    this.settle(answered.then(() => prepare(this.remote)));
  }

  call<T>(action: (remote: Remote<Commands>) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.waiting.add(reject);
      this.ready
        .then(() => action(this.remote))
        .then(resolve, reject)
        .finally(() => this.waiting.delete(reject));
    });
  }

  close(): void {
    this.channel.port1.close();
    for (const reject of this.waiting) reject(new Error("The <bind-lab> element was removed or reloaded."));
  }
}
