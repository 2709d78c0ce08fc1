import { proxy } from "comlink";
import type { Remote } from "../workers/connection.ts";
import type { BindLabElement, BindLabProject, BindLabResult } from "./bindlab.d.ts";
import { FrameLink } from "./frame-link.ts";
import { inlineFiles } from "./inline-files.ts";
import { KeptEdits } from "./kept-edits.ts";
import type { Commands, Look } from "./protocol.ts";

const STYLE =
  ":host{display:block}:host([hidden]){display:none}iframe{display:block;width:100%;height:420px;border:0}";

// This file is loaded as a module or as a classic script. A module has no `currentScript`, and a classic
// script may not even mention `import.meta`, but a stack trace names the file in both.
const ownUrl =
  (document.currentScript as HTMLScriptElement | null)?.src ||
  (/(https?:\/\/\S+?):\d+:\d+/.exec(new Error().stack ?? "")?.[1] ?? document.baseURI);

class BindLab extends HTMLElement implements BindLabElement {
  static observedAttributes = ["lesson", "theme", "readonly"];
  readonly #root = this.attachShadow({ mode: "open" });
  #frame: HTMLIFrameElement | undefined;
  #link: FrameLink | undefined;
  /** What `load` last opened, to show again if the frame reloads, as it does when it is moved. */
  #loaded: BindLabProject | undefined;
  /** Inline files that stand alone are shown until a script chooses another lesson. */
  #wins: "inline" | "lesson" = "inline";
  #edits: KeptEdits | undefined;

  get #look(): Look {
    return { theme: this.getAttribute("theme"), readOnly: this.hasAttribute("readonly") };
  }

  connectedCallback(): void {
    const url = new URL("embed.html", ownUrl);
    const { theme } = this.#look;
    if (theme) url.searchParams.set("theme", theme);
    url.searchParams.set("element", "");
    const frame = Object.assign(document.createElement("iframe"), { loading: "lazy", src: url.href });
    frame.title = this.title || `bindlab: ${this.getAttribute("lesson") ?? "runnable example"}`;
    this.#frame = frame;
    this.#link = new FrameLink();
    frame.addEventListener("load", () => this.#greet(frame));
    this.#root.replaceChildren(Object.assign(document.createElement("style"), { textContent: STYLE }), frame);
  }

  disconnectedCallback(): void {
    this.#link?.close();
    this.#link = undefined;
  }

  attributeChangedCallback(name: string, before: string | null, value: string | null): void {
    if (before === value) return;
    const lesson = name === "lesson" ? value : null;
    if (lesson !== null) this.#loaded = undefined;
    if (lesson !== null && this.#link) this.#wins = "lesson";
    // The frame shows what is wrong with a lesson's name.
    this.#link
      ?.call((remote) => (lesson === null ? remote.configure(this.#look) : this.#open(remote)))
      .catch(() => {});
  }

  load(project: BindLabProject): Promise<void> {
    return this.#call(async (remote) => {
      const copy = structuredClone(project);
      await remote.load(copy);
      this.#loaded = copy;
    });
  }

  run(): Promise<BindLabResult> {
    return this.#call((remote) => remote.run());
  }

  stop(): Promise<void> {
    return this.#call((remote) => remote.stop());
  }

  #greet(frame: HTMLIFrameElement): void {
    if (this.#link?.isOpen) {
      this.#link.close();
      this.#link = new FrameLink();
    }
    this.#link?.open(frame, (remote) => this.#prepare(remote));
  }

  async #prepare(remote: Remote<Commands>): Promise<void> {
    // A classic script defines the element before the parser has reached its children.
    if (document.readyState === "loading") {
      await new Promise((resolve) => document.addEventListener("DOMContentLoaded", resolve));
    }
    await remote.configure(this.#look);
    this.#edits ??= new KeptEdits(this);
    await remote.keepEdits(
      this.#edits.text,
      proxy((text: string) => this.#edits?.keep(text)),
    );
    await (this.#loaded ? remote.load(this.#loaded) : this.#open(remote)).catch(() => {});
  }

  async #open(remote: Remote<Commands>): Promise<void> {
    const files = inlineFiles(this);
    const lesson = this.getAttribute("lesson");
    if (lesson !== null) await remote.openLesson(lesson, files && { files }, this.#wins);
    else if (files) await remote.load({ files });
  }

  async #call<T>(action: (remote: Remote<Commands>) => Promise<T>): Promise<T> {
    if (!this.#link || !this.#frame) throw new Error("The <bind-lab> element must be in the page first.");
    this.#frame.loading = "eager";
    return this.#link.call(action);
  }
}

if (!customElements.get("bind-lab")) customElements.define("bind-lab", BindLab);
