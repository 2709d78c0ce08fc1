// Each of these is sent to the page as text, so it can name nothing outside itself. Times are the page's own.

/** Waits until the output matches, and gives the time. */
export function whenShown(pattern: RegExp): Promise<number> {
  return new Promise((resolve, reject) => {
    const before = document.querySelector("[role=status]")?.getAttribute("data-status");
    let hasChanged = false;
    const check = () => {
      const log = document.querySelector("[role=log]");
      const status = document.querySelector("[role=status]")?.getAttribute("data-status") ?? "";
      hasChanged ||= status !== before;
      // Only the end, since reading all of a long output at each change would slow the page.
      const end = [...(log?.childNodes ?? [])]
        .slice(-2)
        .map((node) => node.textContent)
        .join("");
      if (pattern.test(end)) resolve(performance.now());
      else if (hasChanged && ["error", "build-failed", "crashed"].includes(status)) reject(new Error(end));
      else return;
      observer.disconnect();
    };
    const observer = new MutationObserver(check);
    observer.observe(document, { subtree: true, childList: true, characterData: true });
    setTimeout(() => reject(new Error(`The output never matched ${pattern}.`)), 600_000);
    check();
  });
}

/** Waits until such an element holds the text, and gives the time. */
export function whenThere({ selector, text }: { selector: string; text: string }): Promise<number> {
  return new Promise((resolve, reject) => {
    const observer = new MutationObserver(() => {
      if (![...document.querySelectorAll(selector)].some((each) => each.textContent?.includes(text))) return;
      observer.disconnect();
      resolve(performance.now());
    });
    observer.observe(document, { subtree: true, childList: true, characterData: true });
    setTimeout(() => reject(new Error(`No ${selector} ever showed ${text}.`)), 120_000);
  });
}

/** Notes the time of the next such event. */
export function noteNext(type: string): { time: number } {
  const note = { time: Number.NaN };
  addEventListener(type, ({ timeStamp }) => Object.assign(note, { time: timeStamp }), {
    once: true,
    capture: true,
  });
  return note;
}

/** The longest wait between two ticks of a fast timer, which sees a run of short tasks as well as one long one. */
export function watchBlocks(): { stop(): number } {
  let last = performance.now();
  let longest = 0;
  const tick = () => {
    const now = performance.now();
    longest = Math.max(longest, now - last);
    last = now;
  };
  const timer = setInterval(tick, 10);
  return {
    stop() {
      clearInterval(timer);
      tick();
      return longest;
    },
  };
}

/** Selects the first match among an editor's lines that are in view. */
export function select(editor: HTMLElement | SVGElement, pattern: RegExp): void {
  editor.focus();
  const texts = document.createTreeWalker(editor, NodeFilter.SHOW_TEXT);
  for (let node = texts.nextNode(); node; node = texts.nextNode()) {
    const match = pattern.exec(node.textContent ?? "");
    if (!match) continue;
    getSelection()?.setBaseAndExtent(node, match.index, node, match.index + match[0].length);
    return;
  }
  throw new Error(`The editor does not show ${pattern}.`);
}
