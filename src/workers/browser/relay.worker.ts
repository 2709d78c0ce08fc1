// Stands between a page and its interpreter. A busy interpreter has no timers, so it must send each write at
// once, and a script that prints without pause would then starve the page. This gathers them.
import { concatBytes } from "@noble/hashes/utils.js";
import type { RuntimeEvent } from "../../runtime/events.ts";

const GATHER_MS = 16;
// `concatBytes` takes its pieces as arguments.
const MOST_WRITES = 10_000;

let gathered: RuntimeEvent[][] = [];
let due: number | undefined;

function joined(run: RuntimeEvent[]): RuntimeEvent | undefined {
  const [first] = run;
  if (first?.type !== "output") return first;
  return {
    ...first,
    bytes: concatBytes(...run.flatMap((event) => (event.type === "output" ? [event.bytes] : []))),
  };
}

function flush(): void {
  if (gathered.length > 0) postMessage({ events: gathered.map(joined) });
  gathered = [];
  due = undefined;
}

function gather(event: RuntimeEvent): void {
  const run = gathered.at(-1) ?? [];
  const [first] = run;
  const continues = first?.type === "output" && event.type === "output" && first.stream === event.stream;
  if (continues && run.length < MOST_WRITES) run.push(event);
  else gathered.push([event]);

  if (due === undefined) {
    due = performance.now() + GATHER_MS;
    setTimeout(flush, GATHER_MS);
  } else if (performance.now() > due) {
    // A flood of messages can starve timers here too.
    flush();
  }
}

addEventListener(
  "message",
  ({ ports: [interpreter] }) => {
    if (!interpreter) return;
    addEventListener("message", ({ data }) => interpreter.postMessage(data));
    interpreter.onmessage = ({ data }: MessageEvent<{ events?: RuntimeEvent[] } | null>) => {
      if (data?.events) return data.events.forEach(gather);
      flush();
      postMessage(data);
    };
  },
  { once: true },
);
