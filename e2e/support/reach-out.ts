import { readFileSync } from "node:fs";
import { type Listener, startListener } from "./listener.ts";
import { test as base, besideHello } from "./test.ts";

export const test = base.extend<{ listener: Listener }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  async listener({}, use) {
    const listener = await startListener();
    await use(listener);
    listener.close();
  },
});

/** A link whose script tries every way out. Its interpreter has to stay, as at the prompt, to print the result. */
export const reachingOut = ({ address }: Listener, ending = "") =>
  besideHello({
    "main.py": `from pyodide.code import run_js
from pyodide.ffi import create_proxy
run_js(${JSON.stringify(readFileSync("e2e/fixtures/reach-out.js", "utf8"))})("${address}", create_proxy(print))
${ending}`,
  });
