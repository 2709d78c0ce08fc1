import { LEAK, LEAK_FINDING, MODULE } from "./support/engine-cases.ts";
import { startListener } from "./support/listener.ts";
import { reachingOut } from "./support/reach-out.ts";
import { besideHello, expect } from "./support/test.ts";
import { test } from "./support/webkit.ts";

const CRASH = "[aria-label=Crash]";

test("the main path and Inspect work in WebKit, offline too", async ({ webkit: lab, host }) => {
  test.slow();
  const { driver } = lab;
  await driver.get(host.url);
  await lab.printed(/2 \+ 3 = 5/);
  await lab.run(undefined, "Tests");
  await lab.shows("[role=tabpanel][aria-label=Tests]", /^\d+ passed/);

  await lab.write("hello.cpp", MODULE);
  await lab.write("main.py", "import hello, js; print(hello.add(2, 3), js.origin)");
  await lab.run();
  await lab.printed(/^6 null/);

  for (const [call, report] of [
    ["peek(0)", /null pointer was dereferenced.*hello\.cpp:6 in peek.*main\.py:1/],
    ["check(1)", /assertion failed: x == 2.*hello\.cpp:7 in check/],
    ["divide(0)", /integer division by zero.*divide/],
    ["peek(2**32 - 8)", /out of bounds.*peek/],
  ] as const) {
    await lab.write("main.py", `import hello; hello.${call}`);
    await lab.press("Run");
    await lab.shows(CRASH, report);
  }

  await lab.write("main.py", "input()");
  await lab.press("Run");
  await lab.printed(/input\(\) cannot wait for you in this browser/);

  await lab.write("main.py", LEAK);
  await lab.press("Inspect");
  await lab.shows("[aria-label=Inspector]", LEAK_FINDING);

  await lab.shows("footer", /Saved in this browser.*Works offline/);
  host.close();
  await driver.navigate().refresh();
  await lab.shows("[aria-label='main.py'][role=textbox]", /box\.item = box/);
  await lab.write("main.py", "import hello; print(hello.add(4, 5))");
  await lab.run();
  await lab.printed(/^20/);
});

test("a link opens in WebKit with no network, and in a sandboxed embed of another origin", async ({
  webkit: lab,
  host,
}) => {
  const { driver } = lab;
  const listener = await startListener();
  await driver.get(host.url + reachingOut(listener));
  // By then the page has caches and a service worker to be found.
  await lab.shows("footer", /Works offline/);
  await lab.run(/REPL open/, "REPL");
  await lab.printed(/opened: \[\]/).finally(listener.close);
  expect([...listener.heard]).toEqual([]);

  const fragment = besideHello({ "main.py": "import hello; print(hello.add(20, 22))" });
  host.pages.set(
    "/docs.html",
    `<iframe sandbox="allow-scripts" src="${host.url}embed.html${fragment}" width="900" height="600"></iframe>`,
  );
  await driver.get(new URL("/docs.html", host.url.replace("127.0.0.1", "localhost")).href);
  await driver.switchTo().frame(0);
  await lab.run();
  await lab.printed(/^42/);
});
