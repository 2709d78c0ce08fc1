import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, test } from "vitest";
import { digestOf } from "../base/digest.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";
import { Downloads } from "./downloads.ts";

const [, WHEEL] = makeWheel("leaf", "1.0");
// In the first file's contents, just after its header and name.
const DAMAGED_AT = 30 + (WHEEL[26] ?? 0);

const ANSWERS = {
  good: (response) => response.end(WHEEL),
  corrupt: (response) => response.end(WHEEL.with(DAMAGED_AT, ~(WHEEL[DAMAGED_AT] ?? 0))),
  short: (response) => response.end(WHEEL.subarray(0, 50)),
  dropped: (response) => response.write(WHEEL.subarray(0, 50), () => response.destroy()),
  stalled: (response) => response.write(WHEEL.subarray(0, 50)),
  busy: (response) => response.writeHead(503).end(),
  forbidden: (response) => response.writeHead(403).end(),
  page: (response) => response.end("\n<!doctype html><title>Home</title>"),
  huge: (response) => response.write(new Uint8Array(1_000_001)),
} satisfies Record<string, (response: ServerResponse) => unknown>;

type Answer = keyof typeof ANSWERS;

/** Downloads from a server that gives these answers in turn, and the last from then on. */
async function download(answers: Answer[], sha256: string | undefined) {
  let requests = 0;
  const server = createServer((_, response) =>
    ANSWERS[answers[requests++] ?? answers.at(-1) ?? "good"](response),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const cached: Uint8Array[] = [];
  const downloads = new Downloads({
    cache: { get: async () => undefined, put: async (_, bytes) => void cached.push(bytes) },
    patienceSeconds: answers.includes("stalled") ? 1 : 60,
    largestMegabytes: 1,
  });
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/leaf.whl`;
  const result = await downloads.file(url, "leaf", sha256).catch(String);
  server.closeAllConnections();
  server.close();
  return { result, requests, cached };
}

test.concurrent.each<[Answer[], string | undefined]>([
  [["corrupt", "busy", "good"], digestOf(WHEEL)],
  [["dropped", "good"], digestOf(WHEEL)],
  [["stalled", "good"], digestOf(WHEEL)],
  [["short", "corrupt", "good"], undefined],
])("%j gives the file, and caches only that", async (answers, sha256) => {
  expect(await download(answers, sha256)).toEqual({
    result: WHEEL,
    requests: answers.length,
    cached: [WHEEL],
  });
});

test.concurrent.each<[Answer, string | undefined, number, string]>([
  ["corrupt", digestOf(WHEEL), 3, "is not the expected file"],
  ["corrupt", undefined, 3, "is damaged"],
  ["dropped", undefined, 3, "cannot be reached"],
  ["stalled", undefined, 2, "nothing arrived"],
  ["busy", undefined, 3, "answered 503"],
  ["forbidden", undefined, 1, "answered 403"],
  ["page", digestOf(WHEEL), 1, "answered with a web page"],
  ["page", undefined, 1, "answered with a web page"],
  ["huge", undefined, 1, "larger than the limit of 1 MB"],
])(
  "an answer that is always %s is named, and not cached (hash %s)",
  async (answer, sha256, requests, reason) => {
    expect(await download([answer], sha256)).toEqual({
      result: expect.stringContaining(reason),
      requests,
      cached: [],
    });
  },
);
