import { readFileSync } from "node:fs";
import type { ServerResponse } from "node:http";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import fc from "fast-check";
import type { BindLabElement } from "../src/embed/bindlab.d.ts";
import { SDK_FOLDER } from "../src/node/host/folders.ts";
import { LabView, Playground } from "./support/lab-page.ts";
import { SITE } from "./support/site.ts";
import type { StaticHost } from "./support/static-host.ts";
import { expect, fragmentOf, test } from "./support/test.ts";

type Fault = (response: ServerResponse, body: Buffer) => void;

const WHEEL = /hello-[^/]*\.whl/;

/** Changes one letter near the middle, which leaves a script a script. */
function altered(body: Buffer): Buffer {
  const at = body.indexOf("a", body.length >> 1);
  return Buffer.concat([body.subarray(0, at), Buffer.from("b"), body.subarray(at + 1)]);
}

const FAULTS = {
  refused: (response) => response.writeHead(503).end(),
  missing: (response) => response.writeHead(404).end(),
  cut: (response, body) =>
    response
      .writeHead(200, { "Content-Length": body.length })
      .write(body.subarray(0, 100), () => response.destroy()),
  corrupt: (response, body) => response.writeHead(200).end(altered(body)),
  indexPage: (response) =>
    response.writeHead(200, { "Content-Type": "text/html" }).end(readFileSync(join(SITE, "index.html"))),
  stalled: (response, body) => response.writeHead(200).write(body.subarray(0, 100)),
} satisfies Record<string, Fault>;

/** Answers the next `times` requests for a file with a fault. Gives how many are still to come. */
function inject(
  host: StaticHost,
  file: RegExp,
  fault: Fault,
  times: number,
  caching = "max-age=31536000, immutable",
): () => number {
  let left = times;
  host.answer = (path, response, body) => {
    if (!body || !file.test(path) || left === 0) return false;
    left--;
    fault(response.setHeader("Cache-Control", caching), body);
    return true;
  };
  return () => left;
}

test("a download that fails is tried twice, named, and never kept", async ({ page, lab, host }) => {
  await page.clock.install();
  await page.goto("embed.html?lesson=hello");
  const causes = {
    refused: "the server answered 503",
    missing: "the site no longer has this file",
    cut: "the request failed",
    corrupt: "it arrived damaged",
    indexPage: "it arrived damaged, or the site no longer has this file",
    stalled: "the download stalled",
  };
  await expect(lab.editor("hello.cpp")).toBeVisible();
  for (const [name, cause] of Object.entries(causes)) {
    const left = inject(host, WHEEL, FAULTS[name], 2, "no-store");
    await lab.button("Run").click();
    for (const count of name === "stalled" ? [1, 0] : []) {
      await expect.poll(left).toBe(count);
      // Again and again, since a piece that arrives late starts the wait anew.
      await expect(async () => {
        await page.clock.fastForward(31_000);
        if (count > 0) await expect.poll(left, { timeout: 2000 }).toBe(0);
        else await expect(lab.status).toHaveText("Could not run", { timeout: 2000 });
      }).toPass();
    }
    await expect(lab.output).toContainText(new RegExp(`Could not download hello-\\S+\\.whl: ${cause}`));
    expect(left()).toBe(0);
  }

  const left = inject(host, WHEEL, FAULTS.corrupt, 1);
  await lab.run();
  await expect(lab.output).toContainText("2 + 3 = 5");
  expect(left()).toBe(0);
});

test("a sandboxed frame gets past a damaged piece that the browser has kept", async ({ page, host }) => {
  host.pages.set(
    "/docs.html",
    `<iframe sandbox="allow-scripts" src="${host.url}embed.html?lesson=hello" width="700" height="600"></iframe>`,
  );
  await page.goto("/docs.html");
  const embed = new LabView(page, page.frameLocator("iframe"));
  inject(host, WHEEL, FAULTS.corrupt, 2);
  await embed.run("Could not run");
  await expect(embed.output).toContainText("it arrived damaged");
  await embed.run();
  await expect(embed.output).toContainText("2 + 3 = 5");
});

test("a page whose script does not arrive says so", async ({ page, host }) => {
  inject(host, /(playground|embed)\.js/, FAULTS.refused, 2, "no-store");
  for (const address of ["", "embed.html"]) {
    await page.goto(address);
    const note = page.getByText(/a file of the site/i);
    await expect(note).toBeHidden();
    await page.evaluate(() => document.getAnimations().map((animation) => animation.finish()));
    await expect(note).toBeVisible();
  }
});

test("the offline copy holds no damaged file, and stands in for a failing host", async ({
  page,
  lab,
  host,
}) => {
  const left = inject(host, /embed\.js/, FAULTS.corrupt, 1);
  await page.goto("");
  await expect(page.getByText("Works offline")).toBeVisible({ timeout: 90_000 });
  expect(left()).toBe(0);
  const path = /assets\/\w+\/embed\.js/.exec(readFileSync(join(SITE, "embed.html"), "utf8"))?.[0] ?? "";
  const kept = await page.evaluate(async (url) => (await caches.match(url))?.text(), host.url + path);
  expect(kept === readFileSync(join(SITE, path), "utf8")).toBe(true);

  inject(host, /./, FAULTS.refused, Number.POSITIVE_INFINITY);
  await page.reload();
  await expect(lab.output).toContainText("2 + 3 = 5");
});

test("with storage full, the page runs, says what is not saved, and saves it once there is room", async ({
  page,
  lab,
  host,
  context,
}) => {
  const browser = await context.newCDPSession(page);
  const { origin } = new URL(host.url);
  await browser.send("Storage.overrideQuotaForOrigin", { origin, quotaSize: 1 });
  await page.goto("");
  await lab.write("main.py", 'print("no room")');
  await expect(page.getByRole("alert")).toContainText(/Not saved.*storage is full/);
  await lab.run();
  await expect(lab.output).toHaveText("no room");

  await browser.send("Storage.overrideQuotaForOrigin", { origin });
  await lab.write("main.py", "room = 1");
  await lab.saved();
  await page.reload();
  await expect(lab.editor("main.py")).toHaveText("room = 1");
  await expect(lab.editor("hello.cpp")).toContainText("NB_MODULE");
});

test("storage cleared under an open page costs nothing that is open", async ({
  page,
  lab,
  host,
  context,
}) => {
  await page.goto("");
  await lab.write("main.py", "first = 1");
  await lab.button("Workspaces").click();
  await lab.button("Duplicate the open one").click();
  await lab.saved();
  const browser = await context.newCDPSession(page);
  await browser.send("Storage.clearDataForOrigin", { origin: new URL(host.url).origin, storageTypes: "all" });
  await expect(lab.messages).toContainText("cleared this site's storage, and with it 1 saved workspace.");
  await lab.saved();

  await lab.write("main.py", "import hello\nprint(hello.add(1, 1))");
  await lab.saved();
  await page.reload();
  await lab.run();
  await expect(lab.output).toHaveText("2");
});

const newerDatabase = (page: Page) =>
  page.evaluate(async () => {
    const opening = indexedDB.open("bindlab", 2);
    opening.onupgradeneeded = () => opening.result.createObjectStore("future");
    await new Promise((resolve) => opening.addEventListener("success", resolve));
    const reading = opening.result.transaction("files").objectStore("files").getAll();
    await new Promise((resolve) => reading.addEventListener("success", resolve));
    return JSON.stringify([reading.result, { ...localStorage }]);
  });

test("a newer version can take the storage over, and its data is left as it is", async ({ page, lab }) => {
  await page.goto("");
  await lab.write("main.py", "old = 1");
  await lab.saved();
  await page.evaluate(() => {
    const entry = { id: "next", format: 2, name: "Next", modified: 1 };
    localStorage.setItem("bindlab unfinished 1", JSON.stringify([{ entry, changes: [["a.py", ""]] }]));
  });
  await page.reload();
  await expect(lab.editor("main.py")).toHaveText("old = 1");
  const before = await newerDatabase(page);
  expect(before).toContain("bindlab unfinished 1");
  await expect(lab.messages).toContainText("saved by a newer bindlab");

  await page.goto("");
  await expect(lab.messages).toContainText("saved by a newer bindlab");
  await lab.write("main.py", "new = 2");
  await expect(page.getByRole("alert").filter({ hasText: "Not saved" })).toContainText("newer bindlab");
  expect(await newerDatabase(page)).toBe(before);
});

test("a tab that is closed in mid-save loses nothing", async ({ page, lab, context }) => {
  await page.goto("");
  await page.evaluate(() => {
    localStorage.setItem("bindlab unfinished 0", "{damaged");
    // Keeps each transaction open, so that the tab's end drops it.
    IDBTransaction.prototype.commit = function () {
      const ask = () => this.objectStore("workspaces").count().addEventListener("success", ask);
      ask();
    };
  });
  await lab.write("main.py", "early = 1");
  await lab.write("main.py", "late = 2");
  await expect(page.getByText("Saving…")).toBeVisible();
  await Promise.all([page.waitForEvent("close"), page.close({ runBeforeUnload: true })]);
  const next = new Playground(await context.newPage());
  await next.page.goto("");
  await expect(next.editor("main.py")).toHaveText("late = 2");
  await expect(next.editor("hello.cpp")).toContainText("NB_MODULE");
});

const press = fc.record({
  action: fc.constantFrom("run", "run", "run spinning", "run new C++", "stop", "stop"),
  pause: fc.oneof(fc.constant(0), fc.nat(30), fc.nat(400), fc.nat(3000)),
});

for (const seed of [1, 2, 3]) {
  test(`Run and Stop in any order leave no stale result and no worker (seed ${seed})`, {
    tag: seed > 1 ? "@long" : [],
  }, async ({ page, host }) => {
    host.pages.set(
      "/docs.html",
      `<script src="${host.url}bindlab.js"></script><bind-lab lesson="hello"></bind-lab>`,
    );
    await page.goto("/docs.html");
    const presses = [...fc.sample(press, { seed, numRuns: 30 }), { action: "last", pause: 0 }];
    const results = await page.locator("bind-lab").evaluate(
      async (lab: BindLabElement, { presses, cpp }) => {
        const runs = [];
        for (const [index, { action, pause }] of presses.entries()) {
          const added = action === "run new C++" || action === "last" ? index : 0;
          const ending = action === "run spinning" ? "while True: print(mark)" : "";
          const files = {
            "hello.cpp": added ? cpp.replace("return a + b", `return a + b + ${added}`) : cpp,
            "main.py": `import hello\nmark = f"${index}:{hello.add(0, 0)}"\nprint(mark)\n${ending}`,
          };
          // Loading stops a run, so some presses leave that to Run itself.
          const start = () => lab.run().then((result) => ({ ...result, mark: `${index}:${added}` }));
          if (action === "stop") await lab.stop();
          else await lab.load({ files }).then(() => runs.push(start(), ...(index % 3 ? [] : [start()])));
          await new Promise((resolve) => setTimeout(resolve, pause));
        }
        return Promise.all(runs);
      },
      { presses, cpp: readFileSync("wasm/lessons/hello/hello.cpp", "utf8") },
    );
    for (const { status, stdout, stderr, mark } of results) {
      const lines = new Set(stdout.split("\n").slice(0, -1));
      expect({ status, stderr }).toEqual({ status: expect.stringMatching(/^(ok|stopped)$/), stderr: "" });
      expect([...lines]).toEqual(status === "ok" || lines.size > 0 ? [mark] : []);
    }
    expect(results.at(-1)?.status).toBe("ok");
    const embed = new LabView(page, page.frameLocator("iframe"));
    // The compiler, and the spare interpreter with its relay.
    await expect.poll(() => page.workers().length).toBe(3);
    await expect(embed.output).toHaveText("30:30");
    await expect(embed.status).toHaveText("Finished");
    await expect(embed.button("Stop")).toBeDisabled();
  });
}

test("Python's stored files are checked, and damaged ones unpacked anew", async ({ page, lab }) => {
  const { digests } = JSON.parse(readFileSync(join(SDK_FOLDER, "manifest.json"), "utf8"));
  await page.goto("");
  await page.getByText("Works offline").waitFor();
  const wasStored = await page.evaluate(async (digest) => {
    const done = (request) =>
      new Promise<unknown>((resolve) => request.addEventListener("success", () => resolve(request.result)));
    const { name = "" } = (await indexedDB.databases()).find(({ name }) => name?.includes("downloads")) ?? {};
    const database = (await done(indexedDB.open(name))) as IDBDatabase;
    const assets = database.transaction("assets", "readwrite").objectStore("assets");
    const count = await done(assets.count(digest));
    await done(assets.put(new Blob(["not a zip"]), digest));
    return count === 1;
  }, digests["python_stdlib.zip"]);
  expect(wasStored).toBe(true);
  await page.reload();
  await expect(lab.output).toContainText("The counter is at 42");
});

test("an undefined method links to its declaration, and not to the first word like it", async ({
  page,
  lab,
}) => {
  const source = `#include <nanobind/nanobind.h>
struct Circle { int name() const { return 0; } };
struct Rect {
    int name(int) const { return 1; }
    int name() const;
};
NB_MODULE(shapes, m) { m.def("name", [] { return Rect().name(); }); }
`;
  await page.goto(fragmentOf({ "shapes.cpp": source, "main.py": "import shapes" }));
  await lab.run("The build failed");
  const problem = page.getByRole("listitem").filter({ hasText: "undefined symbol: Rect::name() const" });
  await problem.getByRole("button", { name: "shapes.cpp:5:9" }).click();
  await expect(lab.editor("shapes.cpp").locator(".cm-activeLine")).toHaveText("int name() const;");
});
