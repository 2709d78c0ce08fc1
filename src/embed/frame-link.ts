import { proxy, wrap } from "comlink";
import type { Remote } from "../workers/connection.ts";
import { CONNECT, type Commands } from "./protocol.ts";

const ANSWER_MS = 20_000;

/** The element's line to one page load of its frame. */
export class FrameLink {
  // In an object, because Comlink's proxy would be taken for a promise.
  private readonly commands: Promise<{ remote: Remote<Commands> }>;
  private readonly waiting = new Set<(reason: Error) => void>();
  private readonly channel = new MessageChannel();

  constructor(frame: HTMLIFrameElement, prepare: (remote: Remote<Commands>) => Promise<void>) {
    this.commands = new Promise((resolve, reject) => {
      const greet = () => {
        // The frame's origin is opaque when this page is sandboxed, so it cannot be named here.
        frame.contentWindow?.postMessage(CONNECT, "*", [this.channel.port2]);
        const remote = wrap(this.channel.port1) as Remote<Commands>;
        const timer = setTimeout(
          () => reject(new Error(`No bindlab embed answers at ${frame.src}.`)),
          ANSWER_MS,
        );
        const resize = (pixels: number) => frame.style.setProperty("height", `${pixels}px`);
        remote
          .connect(proxy(resize))
          .finally(() => clearTimeout(timer))
          .then(() => prepare(remote))
          .then(() => resolve({ remote }), reject);
      };
      frame.addEventListener("load", greet, { once: true });
    });
    // Reported to whoever calls a method.
    this.commands.catch(() => {});
  }

  call<T>(action: (remote: Remote<Commands>) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.waiting.add(reject);
      this.commands
        .then(({ remote }) => action(remote))
        .then(resolve, reject)
        .finally(() => this.waiting.delete(reject));
    });
  }

  close(): void {
    this.channel.port1.close();
    for (const reject of this.waiting) reject(new Error("The <bind-lab> element was removed from the page."));
  }
}
