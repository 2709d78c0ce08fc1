import { reachingOut, test } from "./support/reach-out.ts";
import { expect } from "./support/test.ts";

// Firefox reports each request that it refuses as an error with no stack.
test.use({ harmless: /\nundefined$/ });

test("a link's code reaches no network, no storage and no other tab", async ({
  page,
  lab,
  host,
  listener,
}) => {
  await page.goto(host.url + reachingOut(listener));
  await page.evaluate(() => {
    const tabs = new BroadcastChannel("bindlab workspaces");
    tabs.onmessage = ({ data }) => Object.assign(window, { broadcast: data });
    Object.assign(window, { tabs, broadcast: "none" });
  });
  await lab.run("REPL open", "REPL");
  await expect(lab.output).toContainText("opened: []");
  expect([...listener.heard]).toEqual([]);
  expect(await page.evaluate("broadcast")).toBe("none");

  await page.evaluate((address) => fetch(`http://${address}/page`).then(() => {}), listener.address);
  expect([...listener.heard]).toEqual(["connection", "/page"]);
});

test("without the policy, the same code does reach the listener", async ({ page, lab, host, listener }) => {
  host.intercept = async (path, body) =>
    path.endsWith("playground.js")
      ? Buffer.from(String(body).replace(/default-src 'none'[\w\s;:'-]*/, "img-src *"))
      : body;
  await page.goto(host.url + reachingOut(listener));
  await lab.run("REPL open", "REPL");
  await expect(lab.output).toContainText("opened:");
  const ways = ["fetch", "keepalive", "xhr", "websocket", "events", "import", "static-import", "font"];
  expect([...listener.heard]).toEqual(expect.arrayContaining(ways.map((way) => `/${way}`)));
});
